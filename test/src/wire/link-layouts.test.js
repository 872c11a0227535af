import t from 'tap'
import { decodeCostMessage, encodeCostMessage } from '#src/wire/cost.js'
import { decodeEcho, encodeEcho } from '#src/wire/echo.js'
import { decodeFrame, encodeFrame } from '#src/wire/frame.js'
import { NEW_LAYOUTS } from '../../support/link-layouts.js'

t.test('frames and cost messages have their documented layouts', async (t) => {
  for (const { bytes, frame, cost } of NEW_LAYOUTS) {
    t.same(encodeFrame(frame), bytes)
    t.has(decodeFrame(bytes), frame)
    if (!cost) continue
    const { message } = frame.body
    t.same(encodeCostMessage(1, cost), message)
    t.same(decodeCostMessage(message), { ttl: 1, message: cost })
    t.equal(decodeCostMessage(message.subarray(0, -1)), undefined)
  }
})

t.test("a relay's answer may end with a cost", async (t) => {
  const echo = { type: 'hopLimitReached', id: 1, hopCount: 2, name: 'a' }
  const bytes = encodeEcho({ ...echo, onwardCostMs: 2 })
  t.equal(bytes.toString('hex'), '03020000000101615800')
  t.strictSame(decodeEcho(bytes), { ...echo, onwardCostMs: 2 })
  t.strictSame(decodeEcho(bytes.subarray(0, -2)), echo)
})
