// How flows share a bottleneck or a channel.
import type { Keys } from '../simulated.js'

type Radio = Record<string, string>
export type Sharing = Keys & { flows: Keys[] }

const dumbbell = (radio: Radio, transports: string[]): Sharing => ({
  duration: '60s',
  radio,
  links: [
    { between: ['left', 'right'] },
    ...transports.flatMap((_, flow) => [{ between: [`from${flow}`, 'left'] }, { between: ['right', `to${flow}`] }]),
  ],
  flows: transports.map((transport, flow) => ({ from: `from${flow}`, to: `to${flow}`, start: `${flow}s`, transport })),
})
const chain = (radio: Radio, transports: string[]): Sharing => ({
  duration: '60s',
  radio,
  chain: 3,
  flows: transports.map((transport, flow) => ({ from: 0, to: 3, start: `${flow}s`, transport })),
})

const RADIOS: Record<string, Radio> = {
  'links, 250 kb/s': { rate: '250kbit' },
  'links, 2 Mb/s, 10 ms': { rate: '2mbit', delay: '10ms' },
  'links, 20 Mb/s': { rate: '20mbit' },
  'links, 10 Mb/s, 50 ms': { rate: '10mbit', delay: '50ms' },
  'shared, 2 Mb/s': { medium: 'shared', rate: '2mbit' },
  'shared, 54 Mb/s': { medium: 'shared', rate: '54mbit' },
}

/** For each radio: a bottleneck between different ends on links, and one path on a shared channel. */
export function bottlenecks(transports: string[]): [string, Sharing][] {
  return Object.entries(RADIOS).map(([name, radio]) => [name, (radio.medium ? chain : dumbbell)(radio, transports)])
}

const placed = (points: number[][]): Keys[] => points.map(([x, y], id) => ({ id, x, y }))
const channel = { duration: '60s', radio: { medium: 'shared', rate: '2mbit' } }

/** Figure 2.1 of Bakshi's thesis. */
export const UNFAIR_CHANNELS: Record<string, Sharing> = {
  'Three parallel flows of two hops': {
    ...channel,
    nodes: placed([0, 240, 480].flatMap((y) => [0, 240, 480].map((x) => [x, y]))),
    flows: [0, 3, 6].map((from) => ({ from, to: from + 2 })),
  },
  'One hop against two hops': {
    ...channel,
    nodes: placed([0, 200, 400, 600, 800].map((x) => [x, 0])),
    flows: [
      { from: 3, to: 4 },
      { from: 0, to: 2 },
    ],
  },
}
