import { formatCost } from '../../../daemon/host/format.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { printJson, printTable } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({ control: controlOption, json: jsonOption })
      .example('$0 nodes', 'Ask the mesh who is there, and list the nearest first')
      .epilogue('HOPS are the fewest to that node. COST is the airtime of a full frame over the cheapest path.'),

  run: ({ control, json }) =>
    withDaemon(control, async (node) => {
      const nodes = await node.nodes()
      if (json) return printJson(nodes)
      printTable(
        ['NAME', 'ADDRESS', 'HOPS', 'COST'],
        nodes.map(({ name, address, hops, cost }) => [name, address, hops, formatCost(cost)]),
      )
    }),
})
