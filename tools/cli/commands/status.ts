import { formatBytes, formatCost, formatMs } from '../../../daemon/host/format.js'
import type { NeighbourStatus, NodeStatus } from '../../../daemon/node/types.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { print, printJson, printTable } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs.options({ control: controlOption, json: jsonOption }).example('$0 status --json', 'Everything, for a script'),

  run: ({ control, json }) =>
    withDaemon(control, async (node) => {
      const status = await node.status()
      if (json) printJson(status)
      else printStatus(status)
    }),
})

const roundTrip = (rttMs: number | null): string => (rttMs === null ? '-' : formatMs(rttMs))
const linkRow = (link: NeighbourStatus): string[] => [link.name, link.carrier, link.endpoint, roundTrip(link.rttMs)]

function section(head: string[], rows: (string | number)[][], ifNone?: string): void {
  if (rows.length === 0 && ifNone === undefined) return
  print()
  if (rows.length > 0) printTable(head, rows)
  else print(ifNone)
}

function printStatus({
  name,
  address,
  routing = 'aodv',
  carriers,
  keys,
  warnings,
  neighbours,
  unconfirmed,
  routes,
  connections,
  offers = [],
  gateways = [],
  counters,
}: NodeStatus): void {
  print(`${name} (${address}), ${keys.length > 0 ? `key ${keys.join(', also accepts ')}` : 'open to anyone in range'}`)
  if (routing !== 'aodv') print(`Routing: ${routing}`)
  for (const warning of warnings) print(`WARNING: ${warning}`)
  section(
    ['CARRIER', 'LOCAL ADDRESS'],
    carriers.map((one) => [one.name, one.endpoint]),
    'No interface is usable.',
  )
  section(
    ['NEIGHBOUR', 'CARRIER', 'ADDRESS', 'RTT', 'COST'],
    neighbours.map((link) => [...linkRow(link), formatCost(link.costMs)]),
    'No neighbours: "hopwise doctor" says why.',
  )
  section(['HEARD, NOT ANSWERING', 'CARRIER', 'ADDRESS', 'RTT'], unconfirmed.map(linkRow))
  section(
    ['ROUTE TO', 'NEXT HOP', 'HOPS'],
    routes.map((route) => [route.name, route.nextHop.name, route.hops]),
  )
  section(
    ['ADDRESSES', 'GATEWAY'],
    [...offers.map((cidr) => [cidr, 'this node']), ...gateways.map(({ cidr, node }) => [cidr, node])],
  )
  section(
    ['CONNECTION', 'PORT', 'TRANSPORT', 'SENT', 'RECEIVED', 'RTT', 'RESENT', 'STATE'],
    connections.map((one) => [
      `${one.direction === 'out' ? 'to' : 'from'} ${one.remote.name}`,
      one.port,
      one.transport,
      formatBytes(one.bytesSent),
      formatBytes(one.bytesReceived),
      roundTrip(one.rttMs),
      one.retransmissions,
      one.frozen ? 'frozen' : 'open',
    ]),
  )
  section(
    ['COUNTER', 'TOTAL'],
    Object.entries(counters).filter(([, total]) => total > 0),
  )
}
