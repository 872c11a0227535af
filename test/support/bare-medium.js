import { seededRandom } from '#src/base/random.js'
import { timeline } from '#tools/scenario/timeline.js'
import { createMedium } from '#tools/sim/media/create.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { scenarioOf } from './scenarios.js'

/** A medium with no stacks on it. */
export function bare(source, flags) {
  const scenario = scenarioOf(source, flags)
  const clock = new VirtualClock()
  const [arrivals, drops, failures] = [[], [], []]
  const medium = createMedium(scenario, {
    clock,
    random: seededRandom(1),
    deliver: (from, to, frame) => arrivals.push({ from, to, number: frame.readUInt32BE(4), atMs: clock.now() }),
    dropped: (_frame, cause) => drops.push(cause),
    sendFailed: (from, to) => failures.push([from, to]),
  })
  for (const { a, b, isUp } of timeline(scenario)) medium.setLink(a, b, isUp)
  const send = (from, to, { count = 1, bytes = 1000, gapMs = 0, startMs = 0 } = {}) => {
    for (let number = 0; number < count; number++) {
      const frame = Buffer.alloc(bytes)
      frame.writeUInt32BE(number, 4)
      clock.at(startMs + number * gapMs, () =>
        to === undefined ? medium.broadcast(from, frame) : medium.send(from, to, frame),
      )
    }
  }
  return { medium, clock, arrivals, drops, failures, send, finish: () => clock.runUntil(1e7) }
}
