// What a neighbour may say to DSR and DSDV: each piece goes in as a routing message, and as a packet's routing header.
import { encodeDsr, encodeSourceRoute } from '#src/wire/dsr.js'
import { encodeUpdates } from '#src/wire/dsdv.js'
import { addressOf } from '#src/base/address.js'
import { readPacket } from '#src/wire/packet.js'
import { Mesh } from '../support/mesh.js'
import { inputOf } from './support.js'

const [a, b, c, z] = [...'abcz'].map(addressOf)
/** No frame holds more. */
const MAX_BYTES = 8900

export function fuzz(pieces) {
  for (const routing of ['dsr', 'dsdv']) {
    const mesh = new Mesh('a-b b-c', { routing })
    mesh.run(300)
    const link = mesh.stack('a').neighbours.linkTo(b)
    for (const piece of pieces.map((one) => one.subarray(0, MAX_BYTES))) {
      link.send({ kind: 'routing', message: piece })
      const header = { ...readPacket(Buffer.alloc(15), 0), source: a, destination: c, protocol: 2, hopLimit: 9 }
      link.send({ kind: 'packet', packet: { ...header, routingHeader: piece } })
      mesh.run(5)
    }
    mesh.stack('b').datagrams.send(1, z, 1, Buffer.of(0))
    mesh.run(100)
  }
}

const sourceRoute = { salvage: 0, segmentsLeft: 1, addresses: [b] }
const error = { salvage: 0, source: a, destination: c, unreachable: z }
const messages = [
  { destination: 0, request: { id: 1, target: c, addresses: [] }, error },
  { source: z, destination: 0, request: { id: 1, target: b, addresses: [a] } },
  { destination: c, reply: [b, a, z], sourceRoute },
  { destination: c, error, sourceRoute },
  { destination: b, reply: [a, z] },
]
const routes = [
  sourceRoute,
  { ...sourceRoute, addresses: [b, z] },
  { salvage: 15, segmentsLeft: 2, addresses: [a, b, z] },
]
const entries = [a, b, c, z].flatMap((destination) =>
  [0, 254, 255].map((hops) => ({ destination, sequence: 2 ** 31 + hops, hops })),
)

export const seeds = [
  messages.map((message) => encodeDsr({ ttl: 9, source: a, ...message })),
  routes.map(encodeSourceRoute),
  encodeUpdates(entries, 30),
].map(inputOf)
