import t from 'tap'
import { Liveness } from '#src/link/liveness.js'
import { Resequencer } from '#src/link/resequencer.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

t.test('a pause of this process is not taken for the failure of a link', async (t) => {
  const failsAfter = (pauseMs) => {
    const clock = new VirtualClock()
    const seen = { probes: 0, failed: false }
    // The process stops right after the last probe, so that timer runs late, and the answer is read just after it.
    const paused = {
      now: () => clock.now(),
      at: (timeMs, run) => clock.at(timeMs + (seen.probes === 5 ? pauseMs : 0), run),
    }
    const liveness = new Liveness(paused, {
      sendProbe: () => seen.probes++,
      failed: () => (seen.failed = true),
      losesMuch: () => false,
    })
    liveness.frameSent(1)
    clock.runUntil(10_000, () => seen.failed || seen.probes > 6)
    liveness.acknowledged(1)
    clock.runUntil(20_000)
    return seen.failed
  }
  t.equal(failsAfter(0), true)
  t.equal(failsAfter(500), false)
})

t.test('a link passes frames on once and in order, and waits only if it has seen reordering', async (t) => {
  const clock = new VirtualClock()
  const passed = []
  const resequencer = new Resequencer(clock, (item) => passed.push(item))
  const arrive = (...numbers) => numbers.map((number) => resequencer.accept(number, number))
  t.same(arrive(1, 1, 3), [true, false, true])
  t.same(passed, [1, 3], 'a gap costs no delay')
  clock.runUntil(4)
  t.same(arrive(2, 5), [false, true])
  t.same(passed, [1, 3], 'after a late frame, the next gap is waited for')
  arrive(4, 7)
  t.same(passed, [1, 3, 4, 5])
  clock.runUntil(200)
  t.same(passed, [1, 3, 4, 5, 7], 'but not for ever')
})
