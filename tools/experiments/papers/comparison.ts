import { TRANSPORTS } from '../../../src/transport/profiles.js'
import { figure, meanOf } from './claims.js'
import { type Experiment, roaming } from './experiment.js'
import { kbps } from './measures.js'

const SEEDS = 10

export const comparison: Experiment = {
  name: 'comparison',
  title: 'All the transports on the same scenarios',
  source: 'Hopwise',

  async run(lab) {
    const seconds = lab.isQuick ? 20 : 60
    const common = { duration: `${seconds}s`, segment: 1000 }
    const outages = [
      { at: '5s', every: '15s', down: [1, 2] },
      { at: '10s', every: '15s', up: [1, 2] },
    ]
    const settings = {
      'Still 802.11': { ...common, chain: 4, radio: { medium: 'shared' } },
      'Moving 802.11': { ...roaming(20, seconds), radio: { medium: 'shared' }, routing: 'aodv', maxWindow: undefined },
      Lossy: { ...common, chain: 4, radio: { loss: '2%', rate: '1mbit' } },
      Outages: { ...common, chain: 3, radio: { rate: '1mbit' }, events: outages },
      'Lossy, aided': { ...common, chain: 4, radio: { loss: '2%', rate: '1mbit' }, plainAodv: false },
      'Outages, aided': { ...common, chain: 3, radio: { rate: '1mbit' }, events: outages, plainAodv: false },
    }
    const names = Object.keys(settings)
    const transports = TRANSPORTS.map(({ name }) => name)
    const trials = await lab.run('comparison', settings, transports, { maxSeeds: SEEDS })
    const rows = transports.map((transport) => ({
      transport,
      cells: names.map((name) => meanOf(kbps(trials(name, transport)))),
    }))
    const best = names.map((_, column) => Math.max(...rows.map(({ cells }) => cells[column]?.mean ?? 0)))
    const scored = rows.map((row) => {
      const product = row.cells.reduce((soFar, { mean }, column) => (soFar * mean) / (best[column] ?? NaN), 1)
      return { ...row, score: product ** (1 / names.length) }
    })
    return {
      setup:
        `One flow for ${seconds} s, with ${Math.min(SEEDS, lab.seeds)} seeds. Still 802.11: 4 hops at 2 Mb/s. Moving 802.11: 30 nodes at 20 m/s. ` +
        'Lossy: 4 links of 1 Mb/s that each lose 2%. Outages: 3 such links with no loss, the middle one gone for 5 s of every 15 s. ' +
        '"Aided" has the network as the daemon runs it; the rest have plain AODV. The score is the geometric mean of the shares of each column\'s best.',
      claims: [],
      tables: [
        {
          head: ['Goodput, kb/s', ...names, 'Score'],
          rows: scored
            .sort((a, b) => b.score - a.score)
            .map(({ transport, cells, score }) => [transport, ...cells.map((cell) => figure(cell)), score.toFixed(2)]),
        },
      ],
      charts: [],
    }
  },
}
