import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import { claimOfGain, claimOfSign, equal, gain, percent } from './claims.js'
import { type Experiment, NS2, outageLengths, type Setting } from './experiment.js'
import { kbps, timeCharts } from './measures.js'

const TRANSPORTS = ['reno', 'tcp-elfn', 'simelfn']

/** The two relays of a chain of four part at 30 s. The paper gives neither the times nor the link. */
const failure =
  (minS: number, maxS: number): Setting =>
  (seed) => ({
    ...NS2,
    duration: '100s',
    chain: 3,
    flows: [{ from: 0, to: 3, start: '10s' }],
    events: [
      { at: '30s', down: [1, 2] },
      { at: `${30 + outageLengths(seed, minS, maxS)()}s`, up: [1, 2] },
    ],
  })

export const simElfn: Experiment = {
  name: 'simelfn',
  title: 'simELFN',
  source: SOURCES.simElfn,

  async run(lab) {
    const trials = await lab.run('one failure', { short: failure(3, 9), long: failure(25, 35) }, TRANSPORTS, {
      withSeries: true,
    })
    const over = (setting: string, transport: string, base: string): ReturnType<typeof gain> =>
      gain(kbps(trials(setting, transport)), kbps(trials(setting, base)))
    const long = over('long', 'simelfn', 'reno')
    return {
      setup:
        'Four nodes in a chain on 802.11 at 2 Mb/s, with one flow from 10 s to 100 s. At 30 s the link between the relays goes, ' +
        'for 3 to 9 s (short) or for 25 to 35 s (long). Routing keeps a waiting packet for about 20 s, which stands for SEND_TIMEOUT.',
      claims: [
        claimOfGain('Short failure: simELFN over Reno', 0.05, over('short', 'simelfn', 'reno')),
        claimOfGain('Short failure: simELFN over TCP-ELFN', 0.02, over('short', 'simelfn', 'tcp-elfn')),
        { claim: 'Long failure: simELFN equals Reno', paper: '0%', ours: percent(long), verdict: equal(long) },
        claimOfSign('Long failure: TCP-ELFN is best', 1, {
          'over Reno': over('long', 'tcp-elfn', 'reno'),
          'over simELFN': over('long', 'tcp-elfn', 'simelfn'),
        }),
      ],
      charts: [
        ...timeCharts('short', 'Short failure', trials, 'short', TRANSPORTS),
        ...timeCharts('long', 'Long failure', trials, 'long', TRANSPORTS),
      ],
    }
  },
}
