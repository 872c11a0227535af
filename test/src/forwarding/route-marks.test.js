import t from 'tap'
import { RouteMarks } from '#src/forwarding/route-marks.js'
import { seededRandom } from '#src/base/random.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

const [A, B] = [{ hop: 'A' }, { hop: 'B' }]

/** Table I of the paper, as printed. */
function tableOne() {
  let previous
  return (routeNumber, link) => {
    const isNew =
      previous !== undefined && (previous.link !== link || (previous.isNew && previous.routeNumber === routeNumber))
    previous = { routeNumber, link, isNew }
    return isNew
  }
}

function ours(clock = new VirtualClock()) {
  const marks = new RouteMarks(clock)
  return (routeNumber, link) => marks.isNew(1, 2, routeNumber, link)
}

const flags = (relay, packets) => packets.map(([routeNumber, link]) => relay(routeNumber, link))

t.test('the counterexample to Table I', async (t) => {
  // Packet j goes to A, a straggler with an older number goes to B, and packet i follows it there with j's number.
  const packets = [
    [4, A],
    [6, A],
    [5, B],
    [6, B],
  ]
  t.same(
    flags(tableOne(), packets).slice(1),
    [false, true, false],
    'the table lets i pass for having taken the path of j',
  )
  t.same(flags(ours(), packets).slice(1), [false, true, true])
})

t.test('with numbers in order, the marks are those of Table I', async (t) => {
  const random = seededRandom(1)
  let [routeNumber, link] = [1, A]
  const packets = [[0, A]]
  while (packets.length < 5000) {
    if (random() < 0.2) routeNumber++
    if (random() < 0.1) link = link === A ? B : A
    packets.push([routeNumber, link])
  }
  t.same(flags(ours(), packets).slice(1), flags(tableOne(), packets).slice(1))
})

t.test('a relay that has just booted cannot vouch for the path', async (t) => {
  t.same(
    flags(ours(), [
      [6, A],
      [6, A],
      [7, A],
    ]),
    [true, true, false],
  )
})

t.test('numbers wrap', async (t) => {
  t.same(
    flags(ours(), [
      [0xfffe, A],
      [0xffff, B],
      [0, B],
      [0xffff, B],
    ]),
    [true, true, false, true],
  )
})

t.test('a source that restarts does not stay flagged', async (t) => {
  const clock = new VirtualClock()
  const relay = ours(clock)
  t.same(
    flags(relay, [
      [900, A],
      [0, A],
    ]),
    [true, true],
  )
  clock.runUntil(31_000)
  t.equal(relay(1, A), false)
})
