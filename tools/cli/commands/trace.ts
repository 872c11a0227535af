import { formatCost, formatMs } from '../../../daemon/host/format.js'
import { trace } from '../../../daemon/node/trace.js'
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
      let onwardCostMs: number | undefined
      for await (const reply of trace(node, to)) {
        const hop: number = hops.length + 1
        // The node at the near end of a link knows its cost.
        if (hop === 1)
          onwardCostMs = (await node.status()).neighbours.find(({ address }) => address === reply?.address)?.costMs
        const costMs = onwardCostMs ?? null
        onwardCostMs = reply?.onwardCostMs
        hops.push({
          hop,
          name: reply?.name ?? null,
          address: reply?.address ?? null,
          rttMs: reply?.rttMs ?? null,
          costMs,
        })
        const answer = reply ? `${reply.name} (${reply.address})  ${formatMs(reply.rttMs)}` : '*'
        if (!json)
          print(`${String(hop).padStart(2)}  ${answer}${costMs === null ? '' : `  cost ${formatCost(costMs)}`}`)
      }
      const costs = hops.flatMap(({ costMs }) => costMs ?? [])
      const sumMs = costs.length === hops.length ? Number(costs.reduce((sum, one) => sum + one, 0).toFixed(6)) : null
      if (json) printJson({ node: to, costMs: sumMs, hops })
      else if (sumMs !== null) print(`The route costs ${formatCost(sumMs)}.`)
    }),
})
