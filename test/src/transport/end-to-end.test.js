// Kheirandish Fard and others, "Enhancing Congestion Control to Address Link Failure Loss over Mobile Ad-Hoc Network",
// and the schemes that it surveys.
import t from 'tap'
import { QueueUsageClassifier } from '#src/transport/classifiers/erott.js'
import { near } from '../../support/scenarios.js'
import { Script, warmedUp } from '../../support/script.js'

/** A round trip whose way there takes `oneWayMs`, to a receiver whose clock is `offsetMs` ahead. The way back takes 10 ms. */
function round(script, oneWayMs, { hops = 3, offsetMs = 0 } = {}) {
  const ticks = Math.round(100 * (script.clock.now() + oneWayMs + offsetMs)) >>> 0
  return script.round(oneWayMs + 10, { arrival: { ticks, hops } })
}

const through = (name, oneWaysMs, options) =>
  oneWaysMs.reduce((script, ms) => round(script, ms, options), new Script(name).write(1300))

/** Loses the lowest segment, and returns the verdict and what it did to the window. */
function loseOne(script) {
  const { cwnd } = script
  const { lowestIndex } = script.sender.scoreboard
  script.deliverAll(lowestIndex + 1, lowestIndex + 3)
  return [verdicts(script).at(-1), script.cwnd / cwnd]
}

const verdicts = (script) => script.events.flatMap(({ verdict }) => verdict ?? [])

t.test('erott, equation 7: Q follows the one-way time, whatever the two clocks say', async (t) => {
  for (const hours of [0, 5, -11.93]) {
    const usage = (...times) => through('erott', times, { offsetMs: hours * 3_600_000 }).sender.classifier.usage
    t.equal(usage(10), 0)
    near(t, usage(10, 40), (0.8 * 30) / 40, 1e-6)
    near(t, usage(10, 40, 20), (0.8 * 10) / 40 + 0.2 * 0.6, 1e-6)
  }
})

t.test('erott, figure 4: a loss is congestion with Q over 0.5, and otherwise the channel or the link', async (t) => {
  t.same(loseOne(through('erott', [10, 40])), ['congestion', 0.5])
  t.same(loseOne(through('erott', [10, 12])), ['channel', 1])
  t.same(verdicts(through('erott', [10, 12]).wait(250)), ['linkFailure'])
})

t.test(
  'erott, section 4.5: the timer backs off through a link failure, until an ACK comes by the new route',
  async (t) => {
    t.same(new Script('erott').write(1).wait(1500).gapsMs(0), [200, 400, 800])
    t.same(new Script('erott:backOff=1').write(1).wait(650).gapsMs(0), [200, 200, 200])
    const rtoAfter = (name) => round(through(name, [10]).wait(1500), 10).sender.timing.rtoMs
    const script = new Script('reno').write(1).wait(1500).deliver(0)
    t.same([rtoAfter('erott'), script.sender.timing.rtoMs], [200, 1600])
  },
)

t.test(
  'erott, section 3.1: Q falls from 1 to under 0.5 in seven timeouts, not the six that the paper states',
  async (t) => {
    const classifier = new QueueUsageClassifier({ alpha: 0.8, timeoutAlpha: 0.1, threshold: 0.5 })
    classifier.usage = 1
    const said = Array.from({ length: 8 }, () => classifier.classify('timeout'))
    t.equal(said.indexOf('linkFailure'), 7)
  },
)

/** The timeout on a new route over that on the old, which had 3 hops and 10 ms each way. */
function rtoRatio(name, oneWayMs, hops) {
  const script = new Script(`${name}:minRtoMs=1`, { handshakeRttMs: 400 }).write(1)
  script.round(400, { arrival: { ticks: 20_000, hops: 3 } })
  const { rtoMs } = script.sender.timing
  script.write(1).wait(rtoMs)
  return round(script, oneWayMs, { hops }).sender.timing.rtoMs / rtoMs
}

t.test('erott, equation 12: the root of the ratio of one-way times, times old hops over new', async (t) => {
  near(t, rtoRatio('erott', 800, 3), 2, 1e-6)
  near(t, rtoRatio('erott', 400, 6), 1, 1e-6)
  near(t, rtoRatio('erott', 50, 3), 0.5, 1e-6)
})

t.test(
  'welcome, section 2 and equation 2: congestion only while the round trip rises; the timeout scales with it',
  async (t) => {
    t.same(loseOne(through('welcome', [10, 11])), ['congestion', 0.5])
    t.same(loseOne(through('welcome', [40, 39])), ['channel', 1])
    near(t, rtoRatio('welcome', 790, 3), 2, 1e-6)
  },
)

t.test('lda-rq, section 2: congestion only once the one-way times have shown a full queue', async (t) => {
  t.same(loseOne(through('lda-rq', [10, 25])), ['channel', 1])
  t.same(loseOne(through('lda-rq', [10, 35])), ['congestion', 0.5])
  t.same(loseOne(through('lda-rq', [10, 35, 15])), ['channel', 1])
  t.same(verdicts(through('lda-rq', [10]).wait(250)), ['channel'], 'a timeout is judged alike')
  t.same(verdicts(through('lda-rq', [10, 35]).wait(250)), ['congestion'])
})

t.test('jtcp, equation 1: Jr is the share by which packets arrive further apart than they left', async (t) => {
  const ratio = (...times) => through('jtcp', times, { offsetMs: 5e6 }).sender.classifier.jitterRatio
  t.equal(ratio(10, 10), 0)
  near(t, ratio(10, 30), 20 / 40, 1e-6)
  near(t, ratio(10, 30, 20), -10 / 30, 1e-6)
})

t.test('jtcp, section 2: duplicate ACKs are congestion if Jr is over 1/cwnd, once in a round trip', async (t) => {
  t.same(loseOne(through('jtcp', [10, 11])), ['channel', 1], '1/21 against 1/16')
  const script = through('jtcp', [10, 12])
  t.same(loseOne(script), ['congestion', 0.5], '2/22 against 1/16')
  const { classifier } = script.sender
  classifier.jitterRatio = 1
  t.equal(classifier.classify('duplicateAcks'), 'channel')
  script.wait(30)
  t.equal(classifier.classify('duplicateAcks'), 'congestion')
  t.same(verdicts(through('jtcp', [10]).wait(250)), ['congestion'], 'and a timeout is, as in TCP')
})

t.test(
  'westwood-vt, section 2: under alpha queued is the channel, over beta congestion, and between them the next loss decides',
  async (t) => {
    // A window of 32, of which 1 - 20 / the round trip is queued.
    const queued = (oneWayMs) => through('westwood-vt', [10, oneWayMs, oneWayMs])
    t.same(loseOne(queued(10.3)), ['channel', 1])
    t.same(loseOne(queued(14)), ['congestion', 0.5])
    const between = queued(11.5)
    t.same(loseOne(between), ['channel', 1])
    t.equal(between.sender.classifier.classify('duplicateAcks'), 'congestion')
  },
)

t.test('fixed-rto, section 2: it doubles its timeout once', async (t) => {
  t.same(new Script('fixed-rto').write(1).wait(1500).gapsMs(0), [200, 400, 400, 400])
})

t.test('abra, equation 3: it backs off by 1 at the least smoothed round trip, and by 2 at the greatest', async (t) => {
  const gapsAfter = (...rttsMs) => {
    const script = rttsMs.reduce((one, rttMs) => one.write(1).round(rttMs), new Script('abra'))
    return script.write(1).wait(1500).gapsMs(rttsMs.length).slice(0, 3)
  }
  t.same(gapsAfter(20, 12), [200, 200, 200])
  t.same(gapsAfter(20, 28), [200, 400, 800])
})

t.test('door, Route-control II: a packet out of order undoes a recent cut, and holds off the next', async (t) => {
  const windowAfter = (name) => {
    const script = warmedUp(name).deliverAll(7, 9)
    t.equal(script.cwnd, 5)
    return script.deliver(script.copies(6)[0]).cwnd
  }
  t.same([windowAfter('sack'), windowAfter('door')], [5, 10])
  const calm = warmedUp('door').deliver(7).deliver(6)
  t.same([calm.cwnd, calm.deliverAll(9, 11).cwnd, calm.copies(8).length], [11, 11, 2])
})
