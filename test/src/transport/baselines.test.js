import t from 'tap'
import { tcpSegmentsPerRtt } from '#src/transport/congestion/equation.js'
import { near } from '../../support/scenarios.js'
import { Script, warmedUp } from '../../support/script.js'

t.test('tahoe, Bakshi 2.8.1: three duplicate ACKs start slow start again, where reno halves its window', async (t) => {
  const [tahoe, reno] = ['tahoe', 'reno'].map((name) => warmedUp(name).deliverAll(7, 9))
  t.same([tahoe.cwnd, tahoe.copies(6).length], [1, 2])
  t.same([reno.cwnd, reno.copies(6).length], [5, 2])
})

t.test('reno, RFC 5681 3.2: a partial ACK ends fast recovery, and repairs nothing', async (t) => {
  const script = warmedUp('reno').deliver(7).deliverAll(9, 17).deliver(6)
  t.equal(script.copies(8).length, 1)
  t.equal(script.wait(210).sender.timeouts, 1)
})

t.test('RFC 5681 3.1: the first window is 2 to 4 segments by their size, unless the option sets it', async (t) => {
  const first = (name, segmentBytes) => new Script(name, { segmentBytes }).cwnd
  t.same(
    [1000, 1367, 2200].map((bytes) => first('reno', bytes)),
    [4, 3, 2],
  )
  t.same(
    ['reno', 'rc-sack', 'erott'].map((name) => first(`${name}:initialWindow=1`, 1000)),
    [1, 1, 1],
  )
})

t.test('RFC 6675 6: a fast retransmission has a whole timeout to arrive in', async (t) => {
  for (const name of ['tahoe', 'reno', 'newreno', 'sack']) {
    const script = warmedUp(name).wait(150).deliverAll(7, 9)
    t.same([script.wait(script.sender.timing.rtoMs - 1).sender.timeouts, script.wait(2).sender.timeouts], [0, 1], name)
  }
})

t.test('reno, RFC 6298 5.5 and 3: the timeout doubles, and a retransmission is not timed', async (t) => {
  const script = new Script('reno').write(1).wait(3100)
  t.same(script.gapsMs(0), [200, 400, 800, 1600])
  t.equal(script.deliver(0).sender.timing.srttMs, 20)
})

/** Its segments take 20 ms each way, until more than `pipe` of them wait behind each other. */
function throughBottleneck(script, rounds, pipe, baseMs = 20) {
  for (let round = 0; round < rounds; round++) script.round(baseMs * Math.max(1, Math.floor(script.cwnd) / pipe))
  return script
}

t.test('vegas, Bakshi 2.8.5: with no loss, the window settles where one to three segments are queued', async (t) => {
  const script = throughBottleneck(new Script('vegas').write(1300), 40, 10)
  t.ok(script.cwnd >= 11 && script.cwnd <= 13, `cwnd ${script.cwnd}`)
  t.ok(throughBottleneck(new Script('sack').write(1300), 4, 10).cwnd > 50)
})

t.test('vegas takes a longer route for a queue, and rc-vegas measures it afresh (section V-B)', async (t) => {
  const windowAfter = (name) => {
    const script = throughBottleneck(new Script(name).write(1300), 20, 10)
    return throughBottleneck(script.round(60, { nr: true }), 15, 30, 60).cwnd
  }
  t.ok(windowAfter('vegas') <= 5)
  t.ok(windowAfter('rc-vegas') >= 20)
})

t.test('rc-vegas, section V-B: a new route for the ACKs is measured afresh too', async (t) => {
  const script = throughBottleneck(new Script('rc-vegas').write(1300), 20, 10)
  t.ok(throughBottleneck(script.round(60, { ackIsNew: true }), 15, 30, 60).cwnd >= 20)
})

t.test('veno, EROTT 2: a loss costs a fifth of the window with short queues, and half with long ones', async (t) => {
  const windowAfter = (rttMs) =>
    new Script('veno').write(1000).round(20).round(rttMs).round(rttMs).deliverAll(29, 31).cwnd
  t.same([windowAfter(20), windowAfter(40)], [25, 16])
})

t.test('ecn, RFC 3168 6.1.2: a mark halves the window once, and nothing is sent again', async (t) => {
  const script = warmedUp('ecn').wait(20).deliverAll(6, 8, { isMarked: true })
  t.same([script.cwnd, script.losses], [5, []])
  t.ok(script.deliverAll(9, 15).copies(16)[0].body.stopsEcho, 'the next segment has CWR')
  t.equal(warmedUp('sack').deliver(6).cwnd, 11)
})

t.test(
  'ecn, RFC 3168 6.1.2: a mark and a loss in one window cut it once, and a loss in the next cuts it again',
  async (t) => {
    const script = warmedUp('ecn').wait(20).deliver(6, { isMarked: true }).deliverAll(8, 15)
    t.same([script.losses, script.cwnd], [['7 duplicateAcks'], 5])
    script.deliver(7).round(20)
    const { lowestIndex } = script.sender.scoreboard
    t.equal(script.deliverAll(lowestIndex + 1, lowestIndex + 3).cwnd, 2)
  },
)

t.test("rc-ecn, section V-B: the old route's marks do not count, and the new route's do", async (t) => {
  const moved = (name) => warmedUp(name).wait(20).deliver(7, { nr: true })
  const afterStraggler = (name) => moved(name).deliver(6, { isMarked: true }).deliver(8, { nr: true }).cwnd
  t.same([afterStraggler('ecn'), afterStraggler('rc-ecn')], [5, 10])
  t.equal(moved('rc-ecn').deliver(8, { nr: true, isMarked: true }).cwnd, 5)
})

t.test("equation, RFC 5348 3.1 and 4.6: TCP's rate, with the segments evenly spaced", async (t) => {
  near(t, tcpSegmentsPerRtt(0.01), 11.23, 0.001)
  near(t, tcpSegmentsPerRtt(0.1), 1.77, 0.001)
  const { packets } = new Script('equation').write(100).wait(19)
  t.same(
    packets.map(({ atMs }) => atMs),
    [0, 3, 8, 13, 18],
    'four in a round trip of 20 ms, after 2 ms of slack',
  )
})

t.test(
  'equation, RFC 5348 4.3 and 4.4: the timer waits for two packets at its pace, and silence halves the rate',
  async (t) => {
    const script = new Script('equation:minRtoMs=1', { handshakeRttMs: 100 }).write(1000)
    const gapsMs = []
    while (script.sender.timeouts < 8) {
      gapsMs[script.sender.timeouts] ??= script.sender.congestion.gapMs
      script.wait(5)
    }
    t.same(
      gapsMs.slice(2).map((gapMs, before) => Math.round(gapMs / gapsMs[before + 1])),
      Array(6).fill(2),
    )
    const { timeouts, congestion } = script.sender
    for (let seen = script.packets.length; script.packets.length === seen;) script.wait(5)
    script.deliver(script.packets.at(-1))
    t.ok(congestion.minTimeoutMs >= 2 * congestion.gapMs && script.sender.timeouts === timeouts)
  },
)

/** Delivers each packet 20 ms after it left, but for one in `period`. */
function steadyLoss(script, durationMs, period, options) {
  script.next ??= 0
  for (let step = 0; step < durationMs; step++) {
    script.wait(1).write(2)
    for (; script.packets[script.next]?.atMs <= script.clock.now() - 20; script.next++) {
      if (script.next % period !== period - 1) script.deliver(script.packets[script.next], options)
    }
  }
  return 20 / script.sender.congestion.gapMs
}

t.test(
  'equation follows the loss event rate (RFC 5348 5.4), and rc-equation forgets that of an old route (V-B)',
  async (t) => {
    const [plain, controlled] = [new Script('equation'), new Script('rc-equation')]
    for (const script of [plain, controlled]) near(t, steadyLoss(script, 4000, 50), tcpSegmentsPerRtt(0.02), 0.15)
    const [before, after] = [plain, controlled].map((script) => steadyLoss(script, 100, Infinity, { nr: true }))
    t.ok(before < 10 && after > 2 * before, `${before} and ${after} segments a round trip`)
  },
)

t.test('rc-newreno, rule SR-5: one duplicate ACK is enough on an unchanged route', async (t) => {
  t.same(warmedUp('rc-newreno').deliver(7).losses, ['6 validNack'])
  const moved = warmedUp('rc-newreno').deliverAll(7, 8, { nr: true })
  t.same(moved.losses, [])
  t.same([moved.deliver(9, { nr: true }).losses, moved.cwnd], [['6 routeChange'], 10])
})
