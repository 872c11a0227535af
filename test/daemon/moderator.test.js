import t from 'tap'
import { loadLibc } from '#daemon/host/libc.js'
import { decodeSocketAddress, encodeSocketAddress } from '#daemon/udp/socket-address.js'
import { UdpSocket } from '#daemon/udp/udp-socket.js'
import { createCounters } from '#src/context/counters.js'
import { eventually } from '../support/cli.js'

const skip = process.platform !== 'linux' && 'Linux only'

async function open(t, host, mayWait) {
  const received = []
  const onDatagram = (bytes, { address, port }, atMs) => received.push({ bytes, address, port, atMs })
  const udp = await UdpSocket.open({ at: { host, port: 0 }, counters: createCounters(), mayWait, onDatagram })
  t.teardown(() => udp.close())
  return { udp, received }
}

/** Has the socket reckon that frames come this far apart. */
function pace({ moderator }, gapMs) {
  moderator.sample = { frames: 0, sinceMs: performance.now() - 1000 * gapMs }
  moderator.count(1000)
}

async function loadNative(udp) {
  pace(udp, 10)
  await eventually(() => udp.moderator.native)
}

for (const host of ['127.0.0.1', '::1', '::ffff:127.0.0.1']) {
  t.test(`a socket on ${host} is polled at a middling rate, and gives the same either way`, { skip }, async (t) => {
    let mayWait = true
    const [sender, { udp, received }] = [await open(t, host), await open(t, host, () => mayWait)]
    const datagrams = [Buffer.alloc(1400, 1), Buffer.alloc(9000, 2), Buffer.of(3)]
    const exchange = async (gapMs) => {
      pace(udp, gapMs)
      const isPolled = udp.moderator.timer !== undefined
      for (const bytes of datagrams) sender.udp.send(bytes, udp.endpoint)
      await eventually(() => received.length === datagrams.length)
      const arrivals = received.splice(0)
      const { address, port } = sender.udp.endpoint
      t.match(
        arrivals,
        datagrams.map(() => ({ address: new RegExp(`^${address}$`), port })),
      )
      t.ok(arrivals.every(({ bytes }, index) => bytes.equals(datagrams[index])))
      await eventually(() => !udp.moderator.timer)
      return isPolled
    }
    await loadNative(udp)
    t.same([await exchange(0.6), await exchange(10)], [true, false])
    mayWait = false
    t.equal(await exchange(0.6), false, 'but not while something is in a hurry')
  })
}

t.test('a datagram that is read late has the time at which it came, polled or not', { skip }, async (t) => {
  const [sender, { udp, received }] = [await open(t, '127.0.0.1'), await open(t, '127.0.0.1', () => true)]
  await loadNative(udp)
  for (const gapMs of [10, 0.6, 10]) {
    // Linux starts to take times a moment after the first socket asks.
    await eventually(async () => {
      await eventually(() => !udp.moderator.timer)
      pace(udp, gapMs)
      const beforeMs = performance.now()
      sender.udp.send(Buffer.of(1), udp.endpoint)
      const afterMs = performance.now()
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
      const { atMs } = await eventually(() => received.pop())
      return atMs > beforeMs - 3 && atMs < afterMs + 3
    }, 30_000)
    t.pass()
  }
})

t.test('a link-local sender keeps its zone', { skip }, async (t) => {
  const libc = await loadLibc('this test')
  const endpoint = { address: 'fe80::1:0:0:2%lo', port: 6540 }
  t.same(decodeSocketAddress(libc, encodeSocketAddress(libc, endpoint)), endpoint)
})
