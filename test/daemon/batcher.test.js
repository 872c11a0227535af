import { setImmediate as turn } from 'node:timers/promises'
import t from 'tap'
import { UdpSocket } from '#daemon/udp/udp-socket.js'
import { createCounters } from '#src/counters.js'
import { encodeFrame } from '#src/wire/frame.js'
import { eventually } from '../support/cli.js'

const FRAME_BYTES = 1000
const frameOf = (number, length) =>
  encodeFrame({ sender: number, boot: 1, body: { kind: 'flood', message: Buffer.alloc(length - 12, number) } })

t.test(
  'frames sent in batches arrive as they were, each at its own neighbour',
  { skip: process.platform !== 'linux' && 'Linux only' },
  async (t) => {
    const open = async (frameBytes) => {
      const received = []
      const udp = await UdpSocket.open({
        at: { host: '127.0.0.1', port: 0 },
        counters: createCounters(),
        frameBytes,
        onDatagram: (bytes) => received.push(bytes),
      })
      t.teardown(() => udp.close())
      return { udp, received }
    }
    const [sender, joining, plain] = await Promise.all([FRAME_BYTES, FRAME_BYTES, undefined].map(open))
    // Busy, without a burst that could overflow a socket.
    await eventually(() => {
      for (const { udp } of [sender, joining])
        for (let count = 0; count < 1100; count++) udp.batcher.split(Buffer.alloc(0))
      return sender.udp.batcher.state === 'on' && joining.udp.batcher.isJoining
    })
    const calls = t.capture(sender.udp.socket, 'send', sender.udp.socket.send)
    // The last is from a node with a larger MTU.
    const frames = [...Array(30).fill(FRAME_BYTES), 40, 41, FRAME_BYTES, FRAME_BYTES, 1400].map((length, number) =>
      frameOf(number, length),
    )
    for (const frame of frames) for (const { udp } of [joining, plain]) sender.udp.send(frame, udp.endpoint)
    await turn()
    await eventually(() => joining.received.length >= frames.length && plain.received.length >= frames.length)
    t.same([joining.received, plain.received], [frames, frames])
    t.ok(calls().length <= 12)
  },
)
