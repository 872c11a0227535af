import { metricsOf } from '../../../daemon/exports/metrics.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({ control: controlOption })
      .example('$0 metrics > hopwise.prom', "For node_exporter's textfile collector"),

  run: ({ control }) =>
    withDaemon(control, async (node) => void process.stdout.write(await metricsOf([await node.status()]))),
})
