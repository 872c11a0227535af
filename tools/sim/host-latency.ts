import type { MediumHost } from './media/medium.js'

/** From a frame's last bit until the daemon has acted on it: an interrupt, a wake-up, and a turn of the event loop. */
const LATENCY_MS = { least: 0.1, most: 0.5 }

/**
 * Hands frames to each node a little late, and in order. With slots of 9 µs, a node that answered in no time would meet
 * another channel than a real host does.
 */
export function withHostLatency(host: MediumHost, nodes: number): MediumHost {
  const { clock, random } = host
  const latestMs = Array<number>(nodes).fill(-Infinity)
  return {
    ...host,
    deliver(from, to, frame) {
      const dueMs = clock.now() + LATENCY_MS.least + (LATENCY_MS.most - LATENCY_MS.least) * random()
      clock.at((latestMs[to] = Math.max(dueMs, latestMs[to] ?? dueMs)), () => host.deliver(from, to, frame))
    },
  }
}
