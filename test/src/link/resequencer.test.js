import t from 'tap'
import { Resequencer } from '#src/link/direct/resequencer.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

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
