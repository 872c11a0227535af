import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import { allOf, claimOfSign, gain, isClearly, meanOf, percent } from './claims.js'
import { elsewhere } from './elsewhere.js'
import { type Experiment, NS2, NS2_TCP, roaming, settingsFor } from './experiment.js'
import { curves, kbps, pooled, total } from './measures.js'

const HOPS = [1, 2, 3, 4, 5, 6, 7, 8]
const SMALL = ['tpa:window=1', 'tpa:window=2', 'tpa', 'tpa:window=4']
const LARGE = 'tpa:window=16'

const needless = total(({ needlessRetransmissions, bytes }) =>
  bytes === 0 ? NaN : (1e6 * needlessRetransmissions) / bytes,
)

export const tpa: Experiment = {
  name: 'tpa',
  title: 'TPA',
  source: SOURCES.tpa,
  tuning: NS2_TCP,

  async run(lab) {
    const [chainS, roamingS] = lab.isQuick ? [15, 40] : [30, 100]
    const transports = [...SMALL, LARGE, 'reno']
    const chains = await lab.run(
      'chains',
      settingsFor(HOPS, (chain) => ({ ...NS2, routing: 'dsr', duration: `${chainS}s`, chain })),
      transports,
    )
    const moving = await lab.run('30 nodes', { moving: { ...roaming(10, roamingS), routing: 'dsr' } }, ['tpa', 'reno'])
    const mean = (hops: number, transport: string): number => meanOf(kbps(chains(hops, transport))).mean
    const leads = HOPS.map((hops) => {
      const best = SMALL.reduce((one, other) => (mean(hops, other) > mean(hops, one) ? other : one))
      return gain(kbps(chains(hops, best)), kbps(chains(hops, LARGE)))
    })
    return {
      setup:
        `The paper has no measurements, and cites DSR first. On that, chains of 1 to 8 hops for ${chainS} s, ` +
        `and 30 nodes at 10 m/s on 1500 x 300 m for ${roamingS} s. TPA's window is 3 unless named.`,
      claims: [
        claimOfSign('Fewer useless retransmissions than TCP Reno, per megabyte', -1, {
          'on chains': gain(pooled(chains, HOPS, 'tpa', needless), pooled(chains, HOPS, 'reno', needless)),
          'with 30 nodes': gain(needless(moving('moving', 'tpa')), needless(moving('moving', 'reno'))),
        }),
        {
          claim: 'A window of 1 to 4 is best: the best of those against 16, for 1 to 8 hops',
          paper: 'never less',
          ours: leads.map(percent).join('; '),
          verdict: allOf(leads.map((lead) => !isClearly(-1, lead))),
        },
      ],
      tables: [
        await elsewhere(lab, '6 hops for 15 s', { ...NS2, routing: 'dsr', duration: '15s', chain: 6 }, 'reno', 'tpa'),
      ],
      charts: [
        {
          id: 'goodput',
          title: 'Goodput on a chain',
          xLabel: 'Hops',
          yLabel: 'kb/s',
          lines: curves(chains, HOPS.slice(2), transports, kbps),
        },
        {
          id: 'needless',
          title: 'Useless retransmissions on a chain',
          xLabel: 'Hops',
          yLabel: 'Per megabyte',
          lines: curves(chains, HOPS, ['tpa', LARGE, 'reno'], needless),
        },
      ],
    }
  },
}
