import { formatMs } from '../../../daemon/format.js'
import { trace } from '../../../daemon/trace.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { print, printJson } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('node', { type: 'string', demandOption: true, describe: 'A name or an address' })
      .options({ control: controlOption, json: jsonOption })
      .example('$0 trace pi4', 'The relays between here and pi4'),

  run: ({ node: to, control, json }) =>
    withDaemon(control, async (node) => {
      const hops = []
      for await (const reply of trace(node, to)) {
        const hop: number = hops.length + 1
        hops.push({ hop, name: reply?.name ?? null, address: reply?.address ?? null, rttMs: reply?.rttMs ?? null })
        if (!json)
          print(
            `${String(hop).padStart(2)}  ${reply ? `${reply.name} (${reply.address})  ${formatMs(reply.rttMs)}` : '*'}`,
          )
      }
      if (json) printJson({ node: to, hops })
    }),
})
