import fc from 'fast-check'
import t from 'tap'
import { Receiver } from '#src/transport/receiver.js'
import { randomBytes } from '../../support/streams.js'

const START = 2 ** 32 - 1000
const piece = (stream, from, to) => ({
  sequence: (START + from) >>> 0,
  payload: stream.subarray(from, to),
  fin: to >= stream.length,
})

t.test('pieces in any order, doubled and overlapping, give the stream once', async (t) => {
  const stream = randomBytes(6000)
  const pieces = fc.array(fc.tuple(fc.nat(5999), fc.integer({ min: 1, max: 900 })), { maxLength: 60, size: 'max' })
  const property = fc.property(pieces, (cuts) => {
    const receiver = new Receiver(START)
    const has = new Uint8Array(stream.length + 1)
    const read = []
    for (const [from, length] of [...cuts, [0, 6000]]) {
      receiver.accept(piece(stream, from, from + length))
      has.fill(1, from, from + length >= 6000 ? 6001 : from + length)
      const { cumulative, ranges } = receiver.ack(undefined)
      const reported = new Uint8Array(has.length).fill(1, 0, cumulative - START)
      for (const { start, end } of ranges) reported.fill(1, start - START, end - START)
      if (Buffer.compare(has, reported) !== 0) return false
      if (length % 2) read.push(receiver.read() ?? Buffer.of())
    }
    return receiver.isComplete && Buffer.concat([...read, receiver.read() ?? Buffer.of()]).equals(stream)
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 300 }))
})

t.test('with many holes, an ACK has the lowest ranges and the newest', async (t) => {
  const stream = randomBytes(10_000)
  const receiver = new Receiver(START)
  for (let from = 1; from < 100; from += 2) receiver.accept(piece(stream, from, from + 1))
  const { ranges, truncated } = receiver.ack(0)
  t.same([truncated, ranges.length, ranges[30].start - START, ranges[31].start - START], [true, 32, 61, 99])
})

t.test('data past the window or past the end is not kept', async (t) => {
  const receiver = new Receiver(0)
  receiver.accept({ sequence: 2 ** 20, payload: Buffer.of(1), fin: false })
  receiver.accept({ sequence: 5, payload: Buffer.of(1), fin: true })
  receiver.accept({ sequence: 6, payload: Buffer.of(1), fin: false })
  receiver.accept({ sequence: 2, payload: Buffer.of(1), fin: true })
  t.same(receiver.ack(0).ranges, [{ start: 5, end: 7 }])
})
