import t from 'tap'
import { loadLibc, nativeInteger } from '#daemon/host/libc.js'
import { descriptorOf } from '#daemon/udp/socket-options.js'
import { UdpSocket } from '#daemon/udp/udp-socket.js'
import { createCounters } from '#src/context/counters.js'
import { encodeFrame } from '#src/wire/frame.js'
import { eventually } from '../support/cli.js'

const skip = process.platform !== 'linux' && 'Linux only'
const [SOL_SOCKET, SO_NO_CHECK] = [1, 11]

const frameOf = (length, number) =>
  encodeFrame({ sender: number, boot: 1, body: { kind: 'flood', message: Buffer.alloc(length - 12, number) } })
// The long ones are from a node with a larger MTU.
const FRAMES = [...Array(30).fill(1000), 40, 41, 1000, 1000, 1400, 1400, 900].map(frameOf)

async function open(t, host, isBatched) {
  const [received, counters] = [[], createCounters()]
  const onDatagram = (bytes) => received.push(bytes)
  const udp = await UdpSocket.open({ at: { host, port: 0 }, counters, isBatched, onDatagram })
  t.teardown(() => udp.close())
  if (isBatched) {
    for (let count = 0; count < 1100; count++) udp.batcher.split(Buffer.alloc(0))
    await eventually(() => udp.batcher.isJoining)
  }
  return { udp, received, counters, singleSends: t.capture(udp.socket, 'send', udp.socket.send) }
}

/** With the clock stopped, a socket is busy however slow the machine is. */
function stopClock(t) {
  const clock = { nowMs: 0 }
  t.intercept(performance, 'now', { value: () => clock.nowMs })
  return clock
}

async function deliver(t, sender, receivers) {
  for (const frame of FRAMES) for (const { udp } of receivers) sender.udp.send(frame, udp.endpoint)
  await eventually(() => receivers.every(({ received }) => received.length >= FRAMES.length))
  for (const { received } of receivers) t.same(received.splice(0), FRAMES)
}

for (const host of ['127.0.0.1', '::1', '::ffff:127.0.0.1']) {
  t.test(`frames sent in batches to ${host} arrive as they were, each at its own neighbour`, { skip }, async (t) => {
    stopClock(t)
    const [sender, ...receivers] = await Promise.all([true, true, false].map((isBatched) => open(t, host, isBatched)))
    await deliver(t, sender, receivers)
    t.same(
      sender.singleSends().map(({ args }) => args[0].length),
      [41, 41],
    )
  })
}

t.test('a batch that the host refuses goes frame by frame, and batches are tried again later', { skip }, async (t) => {
  const clock = stopClock(t)
  const [sender, receiver] = await Promise.all([true, false].map((isBatched) => open(t, '127.0.0.1', isBatched)))
  const libc = await loadLibc('this test')
  // With no checksums Linux refuses to segment, as it does before 6.11 for a device that cannot make them.
  const refuse = (flag) =>
    libc.setsockopt(descriptorOf(sender.udp.socket), SOL_SOCKET, SO_NO_CHECK, nativeInteger(flag, 4), 4)
  refuse(1)
  await deliver(t, sender, [receiver])
  t.same([sender.singleSends().length, sender.counters.droppedSendFailed], [FRAMES.length, 0])

  refuse(0)
  clock.nowMs += 61_000
  for (let count = 0; count < 1100; count++) sender.udp.batcher.split(Buffer.alloc(0))
  await deliver(t, sender, [receiver])
  t.equal(sender.singleSends().length, 1)
})
