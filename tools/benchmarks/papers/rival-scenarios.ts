// Where the default transport meets the papers': both media, 250 kb/s to 100 Mb/s, and 0 to 50 ms a hop.
import type { Keys } from '../simulated.js'

type Radio = { medium: string; rate: string; delay: string } & Record<string, string>

export interface Rivalry extends Keys {
  radio: Radio
  chain?: number
  grid?: { rows: number; columns: number; spacing?: string }
  waypoint?: { nodes: number; width: string; height: string; speed: string }
  flows?: { random?: number; from?: number; to?: number }[]
}

const links = (rate: string, delay: string, more?: Record<string, string>): Radio => ({
  medium: 'links',
  rate,
  delay,
  ...more,
})
const shared = (rate: string, delay: string, more?: Record<string, string>): Radio => ({
  medium: 'shared',
  rate,
  delay,
  ...more,
})
const still = (chain: number, radio: Radio, seconds: number): Rivalry => ({ chain, radio, duration: `${seconds}s` })
const roaming = (nodes: number, speed: number, flows: number, radio: Radio, seconds: number): Rivalry => ({
  waypoint: { nodes, width: '1500m', height: '300m', speed: `${speed}m/s` },
  flows: [{ random: flows }],
  radio,
  duration: `${seconds}s`,
})

export const STILL: Rivalry[] = [
  still(1, links('250kbit', '0ms'), 60),
  still(4, links('250kbit', '50ms'), 60),
  still(3, links('2mbit', '1ms'), 30),
  still(6, links('2mbit', '10ms', { loss: '3%' }), 30),
  still(3, links('20mbit', '0ms'), 10),
  still(3, links('20mbit', '50ms'), 20),
  still(3, links('20mbit', '20ms', { loss: '1%', jitter: '5ms' }), 10),
  still(2, links('100mbit', '0ms'), 3),
  still(2, links('100mbit', '5ms'), 5),
  still(2, links('100mbit', '50ms'), 10),
  still(1, shared('250kbit', '0ms'), 120),
  still(5, shared('250kbit', '0ms'), 120),
  still(1, shared('2mbit', '0ms'), 30),
  still(4, shared('2mbit', '0ms'), 60),
  still(8, shared('2mbit', '0ms'), 60),
  still(4, shared('2mbit', '50ms'), 60),
  still(4, shared('11mbit', '0ms', { loss: '10%' }), 20),
  still(3, shared('54mbit', '10ms', { residualLoss: '1%' }), 20),
  still(2, shared('100mbit', '50ms'), 20),
  { grid: { rows: 5, columns: 5 }, flows: [{ random: 4 }], radio: shared('2mbit', '0ms'), duration: '60s' },
  {
    grid: { rows: 5, columns: 10, spacing: '80m' },
    flows: [{ from: 0, to: 49 }],
    radio: shared('2mbit', '0ms'),
    duration: '60s',
  },
  {
    grid: { rows: 3, columns: 6, spacing: '100m' },
    flows: [{ from: 0, to: 17 }],
    radio: shared('250kbit', '0ms'),
    duration: '120s',
  },
]

export const MOVING = [
  roaming(30, 10, 2, links('250kbit', '10ms'), 120),
  roaming(30, 20, 2, links('2mbit', '1ms'), 60),
  roaming(20, 20, 2, links('2mbit', '50ms', { loss: '1%' }), 60),
  roaming(20, 30, 1, links('20mbit', '5ms'), 30),
  roaming(20, 40, 1, links('100mbit', '20ms'), 15),
  roaming(20, 10, 1, shared('250kbit', '0ms'), 200),
  roaming(30, 5, 1, shared('2mbit', '0ms'), 100),
  roaming(30, 20, 3, shared('2mbit', '0ms'), 100),
  roaming(50, 20, 10, shared('2mbit', '0ms'), 60),
  roaming(20, 20, 2, shared('11mbit', '50ms'), 60),
  roaming(20, 20, 1, shared('100mbit', '0ms'), 30),
]

export function nameOf({ chain, grid, waypoint, flows, radio }: Rivalry): string {
  const count = flows?.[0]?.random ?? 1
  const shape = chain
    ? `${chain} hops`
    : grid
      ? `${grid.rows} x ${grid.columns} grid`
      : `${waypoint?.nodes ?? 0} nodes at ${waypoint?.speed ?? 'rest'}`
  const { medium, rate, delay, ...more } = radio
  const extras = Object.entries(more).map(([key, value]) => `${key} ${value}`)
  return [`${medium} ${rate} ${delay}`, shape, ...(count > 1 ? [`${count} flows`] : []), ...extras].join(', ')
}
