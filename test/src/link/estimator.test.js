import t from 'tap'
import { Channel } from '#src/link/estimation/channel.js'
import { Airtime } from '#src/link/estimation/airtime.js'
import { BroadcastAirtime } from '#src/link/estimation/broadcast-airtime.js'
import { HelloDelivery } from '#src/link/estimation/delivery.js'
import { Estimators } from '#src/link/estimation/estimators.js'
import { seededRandom } from '#src/base/random.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { Mesh } from '../../support/mesh.js'
import { near } from '../../support/scenarios.js'
import { transfer } from '../../support/streams.js'

/** Full frames that leave every `everyMs` and take `takesMs()` each, timed by a clock that is far from ours. */
function timed(everyMs, takesMs) {
  let freeAtMs = 0
  const frames = Array.from({ length: 64 }, (_, sequence) => {
    freeAtMs = Math.max(freeAtMs, sequence * everyMs) + takesMs()
    return {
      sequence,
      sentAtMs: sequence * everyMs,
      bytes: 1432,
      arrival: (Math.round(8 * freeAtMs) + 65_000) & 0xffff,
    }
  })
  return new Airtime(1432).add(frames, freeAtMs)
}

/** A link whose queued frames have come with these gaps, in turn. */
function loadedLink(gapsMs) {
  const clock = new VirtualClock()
  const estimator = new Estimators({ clock, maxFrameBytes: 1432 }, new Channel(clock)).of(1, 1)
  let atMs = 0
  const frames = Array.from({ length: 64 }, (_, sequence) => {
    atMs += gapsMs[sequence % gapsMs.length]
    return { sequence, sentAtMs: 0, bytes: 1432, arrival: Math.round(8 * atMs) }
  })
  estimator.answered(frames, true)
  return { clock, estimator }
}

t.test("airtime is the gap between queued frames, without other stations' turns", async (t) => {
  near(t, timed(0, () => 4).airtimeMs, 4, 0.06)
  const random = seededRandom(1)
  const { airtimeMs, gapMs } = timed(0, () => 4 + 3 * Math.floor(4 * random()))
  near(t, airtimeMs, 4, 0.06)
  t.ok(gapMs >= 10, 'which show in the longer gaps')
})

t.test("other stations' turns show a contended channel, and a token bucket's bursts do not", async (t) => {
  const isContended = (gapsMs) => loadedLink(gapsMs).estimator.isContended
  t.same([[0.6, 1.8], [0, 1.2], [0.6]].map(isContended), [true, false, false])
})

t.test('hellos that collide cannot make a loaded link dearer than its mean gap', async (t) => {
  const { clock, estimator } = loadedLink([1, 5])
  for (let number = 0; number < 60; number += 3)
    estimator.helloHeard({ intervalMs: 1000, extension: { number, nextInMs: 1000, deliveries: [] } }, -1)
  near(t, estimator.costMs, 3, 0.05)
  clock.runUntil(450)
  t.ok(estimator.costMs > 20, 'until its traffic stops')
})

t.test('a broadcast takes as long as the shorter gaps before one, and idle time says nothing', async (t) => {
  const estimate = (airtimeMs, idleMs) => {
    const [broadcasts, random] = [new BroadcastAirtime(), seededRandom(1)]
    for (let count = 0, atMs = 0; count < 500; count++) {
      broadcasts.frameHeard((atMs += 0.5), false)
      broadcasts.frameHeard((atMs += airtimeMs + idleMs * random()), true)
    }
    return broadcasts.ms
  }
  near(t, estimate(1.7, 1), 1.8, 0.25)
  near(t, estimate(0.3, 1), 0.45, 0.3)
  t.equal(estimate(100, 1000), 0.3)
})

t.test('frames that did not wait for each other say nothing of it', async (t) => {
  t.equal(
    timed(10, () => 4),
    undefined,
  )
})

t.test('delivery follows the hellos that are missed, by their numbers or by the time', async (t) => {
  for (const isNumbered of [true, false]) {
    const clock = new VirtualClock()
    const hellos = new HelloDelivery(clock)
    t.ok(hellos.delivery < 0.8, 'a new link is not trusted')
    for (let number = 65_500; number < 65_600; number++) {
      clock.runUntil(clock.now() + 1000)
      if (number % 4 !== 0)
        hellos.helloHeard({
          intervalMs: 1000,
          extension: isNumbered ? { number: number & 0xffff, nextInMs: 1000 } : undefined,
        })
    }
    near(t, hellos.delivery, 0.75, 0.05)
    clock.runUntil(clock.now() + 7000)
    t.ok(hellos.delivery < 0.6, 'and falls while none comes')
  }
})

t.test('an outage leaves a good link good, and a weak one weaker', async (t) => {
  const afterOutage = (every) => {
    const hellos = new HelloDelivery(new VirtualClock())
    const hear = (number) => hellos.helloHeard({ intervalMs: 1000, extension: { number, nextInMs: 1000 } })
    for (let number = 0; number <= 40; number += every) hear(number)
    hear(60)
    return hellos.delivery
  }
  t.ok(afterOutage(1) > 0.9)
  t.ok(afterOutage(2) < 0.4)
})

t.test("a link's cost is its airtime in each direction, and more if it loses frames", async (t) => {
  const costsOf = (loss) => {
    const mesh = new Mesh('a b')
    mesh.joinOneWay('a', 'b', { rateBps: 1e6, queueMs: 500, loss })
    mesh.joinOneWay('b', 'a', { rateBps: 4e6, queueMs: 500 })
    mesh.run(20_000)
    for (const ends of [
      ['a', 'b'],
      ['b', 'a'],
    ])
      transfer(mesh, ...ends, 3e6)
    mesh.run(4000)
    return [
      ['a', 'b'],
      ['b', 'a'],
    ].map(([from, to]) => mesh.stack(from).neighbours.linkTo(mesh.address(to)).costMs)
  }
  const [slow, fast] = costsOf(0)
  near(t, slow, 11.5, 0.35)
  near(t, fast, 2.9, 0.35)
  t.ok(costsOf(0.3)[0] > 1.4 * slow)
})
