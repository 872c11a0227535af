// No transport may stall while a route exists. A sender and a receiver are joined directly, with no watchdog to rescue them.
import fc from 'fast-check'
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { profileNamed, TRANSPORTS } from '#src/transport/profiles.js'
import { Receiver } from '#src/transport/receiver.js'
import { Sender } from '#src/transport/sender.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { run } from '../../support/scenarios.js'

const RUNS = Number(process.env.HOPWISE_TEST_SEEDS ?? 30)
/** Chance alone can back a timer off to a minute, so a packet gets through after this many losses in a row. */
const MAX_LOSSES_IN_A_ROW = 2
/** More than a forced thaw and the back-off that so few losses can cause. */
const MAX_STALL_MS = 45_000

const paths = fc.record({
  seed: fc.integer({ min: 1, max: 1e9 }),
  segments: fc.integer({ min: 40, max: 150 }),
  segmentBytes: fc.integer({ min: 1, max: 1367 }),
  maxWindowSegments: fc.option(fc.integer({ min: 1, max: 40 }), { nil: undefined, freq: 3 }),
  /** The peer's window in segments, which need not be whole. */
  room: fc.oneof(
    fc.constant(500),
    fc.integer({ min: 5, max: 400 }).map((tenths) => tenths / 10),
  ),
  lossPercent: fc.integer({ min: 0, max: 12 }),
  delayMs: fc.integer({ min: 1, max: 80 }),
  /** When word comes of a failure that has already been mended. */
  alarmMs: fc.option(fc.integer({ min: 0, max: 1000 }), { nil: undefined, freq: 2 }),
})

/** Returns the longest time for which nothing new was acknowledged. */
function longestStallMs(transport, path) {
  const { segments, segmentBytes, maxWindowSegments, lossPercent, delayMs, alarmMs } = path
  const [clock, random] = [new VirtualClock(), seededRandom(path.seed)]
  const windowBytes = Math.ceil(path.room * segmentBytes)
  const receiver = new Receiver(0, { bytes: windowBytes, read() {} })
  let [lossesInARow, progressAtMs, longestMs] = [0, 0, 0]
  const carry = (arrive) => {
    if (100 * random() < lossPercent && ++lossesInARow <= MAX_LOSSES_IN_A_ROW) return
    clock.at(clock.now() + delayMs, arrive)
  }
  const answer = (body) => {
    if (body.type === 'data') receiver.accept(body)
    while (receiver.read());
    const ack = receiver.ack(body.packetNumber, { ticks: Math.round(100 * clock.now()), hops: 2 })
    carry(() => {
      if (!sender.receive({ body: ack, echo: { rrNumber: 0, nr: false }, isNew: false })) return
      longestMs = Math.max(longestMs, clock.now() - progressAtMs)
      ;[lossesInARow, progressAtMs] = [0, clock.now()]
      write()
    })
  }
  const peer = { routeNumber: 0, seekRoute() {}, send: (body) => carry(() => answer(body)) }
  const setup = { initialSequence: 0, segmentBytes, maxWindowSegments, handshakeRttMs: 2 * delayMs }
  const sender = new Sender(clock, peer, { ...setup, profile: profileNamed(transport), peerWindowBytes: windowBytes })
  let unwritten = segments * segmentBytes
  function write() {
    if (unwritten > 0) unwritten -= sender.buffer.write(Buffer.alloc(unwritten))
    if (unwritten === 0) sender.buffer.end()
    sender.written()
  }
  if (alarmMs !== undefined) {
    clock.at(alarmMs, () => (sender.signal('routeFailed'), sender.notice({ type: 'failure', sequence: 0 })))
    clock.at(alarmMs + 50, () => sender.signal('routeRestored'))
  }
  write()
  return clock.runUntil(segments * MAX_STALL_MS, () => sender.isComplete) ? longestMs : Infinity
}

for (const { name } of TRANSPORTS) {
  t.test(`${name} never stalls, whatever the windows, the segment size and the loss`, async (t) => {
    const property = fc.property(paths, (path) => longestStallMs(name, path) < MAX_STALL_MS)
    const { failed, counterexample } = fc.check(property, { seed: 1, numRuns: RUNS })
    t.notOk(failed, JSON.stringify(counterexample))
  })
}

const kbpsOf = (scenario, transport) => run({ plainAodv: true, ...scenario }, { transport }).flows[0].goodputBps / 1000

t.test('tpa loses nothing to a ceiling that is above its window and below its block', async (t) => {
  const withCeiling = (maxWindow) => kbpsOf({ chain: 3, duration: '10s', radio: { loss: '2%' }, maxWindow }, 'tpa')
  t.equal(withCeiling(20), withCeiling(32))
})

t.test("equation's timer does not run out against its own pace", async (t) => {
  const scenario = { chain: 2, duration: '120s', radio: { loss: '5%', delay: '25ms', rate: '2mbit' } }
  const [equation, newReno] = ['equation', 'newreno'].map((name) => kbpsOf(scenario, name))
  t.ok(equation >= newReno / 2, `${equation} against ${newReno}`)
})
