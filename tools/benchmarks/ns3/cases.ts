// Datagrams along fixed paths on the wifi medium, with no stack and no routing. main.ts runs the same in ns-3.
import { seededRandom } from '../../../src/base/random.js'
import { at } from '../../at.js'
import { note } from '../../cli/output.js'
import { scenarioOfJob } from '../../experiments/job.js'
import type { Scenario } from '../../scenario/model.js'
import { Files } from '../../scenario/readers/files.js'
import { createMedium } from '../../sim/media/create.js'
import { VirtualClock } from '../../sim/virtual-clock.js'
import { jobOf, type Keys } from '../simulated.js'

interface Flow {
  path: number[]
  bytes: number
  intervalMs: number
  isBroadcast: boolean
}

export interface Case {
  name: string
  /** The share by which the simulator may differ. */
  within: number
  layout: Keys
  radio: Keys
  flows: Flow[]
}

/** Rate control settles in this time, which is not counted. */
export const WARM_UP_S = 1
/** How long a relay takes to pass a datagram on. */
export const RELAY_MS = 0.3

const saturating = (path: number[], more?: Partial<Flow>): Flow => ({
  path,
  bytes: 1400,
  intervalMs: 0.3,
  isBroadcast: false,
  ...more,
})
const upTo = (count: number): number[] => [...Array(count).keys()]
const fixed = (mbit: number, more?: Keys): Keys => ({ rate: `${mbit}mbit`, fading: 0, sensitivity: '-82dBm', ...more })
const linked = (pairs: number[][]): Keys => ({ links: pairs.map((between) => ({ between })) })
const chain = (hops: number): Keys => linked(upTo(hops).map((node) => [node, node + 1]))
const row = (...xs: number[]): Keys => ({ nodes: xs.map((x, id) => ({ id, x, y: 0 })) })
const pairs = upTo(8).map((pair) => [2 * pair, 2 * pair + 1])
const slowly = { intervalMs: 1 }
const bothToTheMiddle = [saturating([0, 1], slowly), saturating([2, 1], slowly)]

const one = (name: string, within: number, layout: Keys, radio: Keys, flows: Flow[]): Case => ({
  name,
  within,
  layout,
  radio,
  flows,
})

export const CASES = [
  ...[6, 24, 54].map((mbit) => one(`One hop, ${mbit} Mb/s`, 0.05, chain(1), fixed(mbit), [saturating([0, 1])])),
  one('One hop, 54 Mb/s, 100 bytes', 0.05, chain(1), fixed(54), [saturating([0, 1], { bytes: 100, intervalMs: 0.15 })]),
  ...[6, 24, 54].map((mbit) => {
    const flows = pairs.map((pair) => saturating(pair, { intervalMs: 2 }))
    return one(`8 stations contend, ${mbit} Mb/s`, 0.1, linked(pairs), fixed(mbit, { unlinkedLoss: '80dB' }), flows)
  }),
  ...[20, 40, 60, 80, 100].map((metres) => one(`${metres} m`, 0.15, row(0, metres), {}, [saturating([0, 1])])),
  ...[0, 1].map((fading) => one(`50 m, fading ${fading}`, 0.15, row(0, 50), { fading }, [saturating([0, 1])])),
  ...[80, 110].map((metres) => {
    const flow = saturating([0, 1], { isBroadcast: true, bytes: 100 })
    return one(`Broadcasts, ${metres} m`, 0.15, row(0, metres), {}, [flow])
  }),
  ...[12, 54].map((mbit) => one(`Two hidden senders, ${mbit} Mb/s`, 0.15, chain(2), fixed(mbit), bothToTheMiddle)),
  one('Two senders 120 m apart', 0.15, row(0, 60, 120), {}, bothToTheMiddle),
  one('3 hops that sense each other, 24 Mb/s', 0.15, chain(3), fixed(24, { unlinkedLoss: '100dB' }), [
    saturating(upTo(4), slowly),
  ]),
  one('5 hidden hops, 12 Mb/s', 0.15, chain(5), fixed(12), [saturating(upTo(6), slowly)]),
  one('5 hops of 35 m', 0.15, { chain: 5 }, {}, [saturating(upTo(6), slowly)]),
  one('3 hops of 60 m', 0.15, row(0, 60, 120, 180), {}, [saturating(upTo(4), slowly)]),
]

export function scenarioOfCase({ layout, radio }: Case): Scenario {
  return scenarioOfJob(jobOf({ ...layout, radio: { medium: 'wifi', ...radio } }, 1), new Files(note))
}

/** For each flow, the datagrams that reach the end of its path. */
export function simulateCase(testCase: Case, seed: number, seconds: number): number[] {
  const { flows } = testCase
  const [clock, random] = [new VirtualClock(), seededRandom(seed)]
  const delivered = flows.map(() => 0)
  const frames = flows.map(({ bytes }, number) => Buffer.alloc(bytes, number))
  const sendOn = (number: number, hop: number): void => {
    const { path, isBroadcast } = at(flows, number)
    if (isBroadcast) medium.broadcast(at(path, hop), at(frames, number))
    else medium.send(at(path, hop), at(path, hop + 1), at(frames, number))
  }
  const medium = createMedium(scenarioOfCase(testCase), {
    clock,
    random,
    deliver(_from, to, [number = 0]) {
      const { path } = at(flows, number)
      if (to !== path.at(-1)) clock.at(clock.now() + RELAY_MS, () => sendOn(number, path.indexOf(to)))
      else if (clock.now() >= 1000 * WARM_UP_S) delivered[number] = at(delivered, number) + 1
    },
    dropped: () => undefined,
    sendFailed: () => undefined,
  })
  const offer = (number: number): void => {
    sendOn(number, 0)
    clock.at(clock.now() + at(flows, number).intervalMs * (0.5 + random()), () => offer(number))
  }
  flows.forEach((_, number) => clock.at(1 + number, () => offer(number)))
  clock.runUntil(1000 * (WARM_UP_S + seconds))
  return delivered
}

export function goodputMbps({ flows }: Case, delivered: number[], seconds: number): number {
  return flows.reduce((bits, { bytes }, number) => bits + 8 * bytes * at(delivered, number), 0) / seconds / 1e6
}
