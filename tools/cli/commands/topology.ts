import { netJsonOf } from '../../../daemon/exports/netjson.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { printJson } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({ control: controlOption, json: { ...jsonOption, hidden: true } })
      .example('$0 topology > here.json', 'For a NetJSON map, or for "hopwise sim --topology"'),

  run: ({ control }) => withDaemon(control, async (node) => printJson(netJsonOf([await node.status()]))),
})
