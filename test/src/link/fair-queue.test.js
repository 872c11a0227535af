import t from 'tap'
import { FairQueue } from '#src/link/queue/fair-queue.js'
import { flowOf, Protocol } from '#src/wire/packet.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

function datagram(port, bytes) {
  const payload = Buffer.alloc(bytes)
  payload.writeUInt16BE(port, 2)
  return { kind: 'packet', packet: { source: 1, destination: 2, protocol: Protocol.datagram, payload } }
}
const portOf = (packet) => packet?.payload.readUInt16BE(2)
const take = (queue, count) => Array.from({ length: count }, () => portOf(queue.take(0).packet))
function filled(...flows) {
  const queue = new FairQueue(new VirtualClock())
  for (const [port, bytes, count] of flows) for (let n = 0; n < count; n++) queue.add(datagram(port, bytes))
  return queue
}

t.test('routing goes first, then a short packet of a sparse flow, then the others', async (t) => {
  const queue = filled([1, 1400, 5], [2, 1400, 5], [3, 20, 1])
  queue.add({ kind: 'routing', message: Buffer.of(1) })
  t.same(take(queue, 4), [undefined, 3, 1, 2])
})

t.test('flows share by bytes, not by packets', async (t) => {
  const ports = take(filled([1, 1400, 100], [2, 200, 400]), 100)
  t.equal(ports.filter((port) => port === 1).length, 20)
})

t.test('a flow cannot go first for ever by keeping its queue short', async (t) => {
  const queue = filled([1, 1400, 50])
  const ports = Array.from({ length: 40 }, () => (queue.add(datagram(2, 20)), take(queue, 1)[0]))
  t.ok(ports.filter((port) => port === 1).length >= 4)
})

t.test('a full queue drops from its longest flow, and gives back the rest in order', async (t) => {
  const queue = filled([1, 1400, 2024], [2, 1400, 24])
  t.equal(portOf(queue.add(datagram(2, 1400))), 1)
  t.same(queue.clear().map(portOf), [...Array(2023).fill(1), ...Array(25).fill(2)])
  t.same([queue.length, queue.take(0)], [0, undefined])
})

t.test('connections inside IP are flows of their own, and the fragments of a packet are one', async (t) => {
  const flow = (protocol, sourcePort, fragment = 0) => {
    const payload = Buffer.alloc(40)
    payload[0] = 0x45
    payload.writeUInt16BE(fragment, 6)
    payload[9] = protocol
    payload.writeUInt16BE(sourcePort, 20)
    return flowOf({ source: 1, destination: 2, protocol: Protocol.ip, payload })
  }
  t.equal(new Set([flow(6, 1000), flow(6, 1000), flow(6, 1001), flow(17, 1000), flow(1, 5), flow(1, 6)]).size, 4)
  t.equal(flow(17, 1000, 0x2000), flow(17, 77, 0x00b9))
})
