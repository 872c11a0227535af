import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import type { Estimate } from '../statistics.js'
import { explained, gainsWithout, type Hypothesis } from './causes.js'
import { type Claim, claimOfGain, claimOfSign, equal, figure, gain, meanOf, percent } from './claims.js'
import { elsewhere } from './elsewhere.js'
import { BUFFERING, type Experiment, outageLengths, type Setting, shortChain, unbuffered, ZHOU } from './experiment.js'
import { goodputGain, kbps, timeCharts } from './measures.js'

const TRANSPORTS = ['reno', 'tcp-elfn', 'simelfn']
/** A stall that only simELFN's timer has ended. */
const WAITED_OUT_MS = 0.9 * ZHOU.tuning.sendTimeoutMs

/** The relays of a chain of four move away. The paper gives neither the times nor the links that break. */
const failure =
  (minS: number, maxS: number, { startS = 10, failureS = 30, endS = 100, apart = [1, 2] } = {}): Setting =>
  (seed) => ({
    ...ZHOU.network,
    duration: `${endS}s`,
    ...shortChain(4),
    flows: [{ from: 0, to: 3, start: `${startS}s` }],
    events: [
      { at: `${failureS}s`, partition: apart },
      { at: `${failureS + outageLengths(seed, minS, maxS)()}s`, heal: true },
    ],
  })

export const simElfn: Experiment = {
  name: 'simelfn',
  title: 'simELFN',
  source: SOURCES.simElfn,
  tuning: ZHOU.tuning,

  async run(lab) {
    const settings = { short: failure(3, 9), long: failure(35, 45), between: failure(3, 9, { apart: [0, 1] }) }
    const trials = await lab.run('one failure', settings, TRANSPORTS, { withSeries: true })
    const over = (setting: string, transport: string, base: string): Estimate =>
      goodputGain(trials, setting, transport, base)
    const long = over('long', 'simelfn', 'reno')
    const buffering = async (): Promise<Hypothesis> => {
      const runs = await lab.run('no send buffer', { long: unbuffered(settings.long) }, TRANSPORTS)
      const gains = ['reno', 'simelfn'].map((base) => goodputGain(runs, 'long', 'tcp-elfn', base))
      return gainsWithout(BUFFERING.cause, BUFFERING.where, ...gains)
    }
    const waitsOut = (base: string) => (): Hypothesis => {
      const own = trials('short', 'simelfn')
      const isKept = own.map(({ flows }) => flows.every(({ longestStallMs }) => longestStallMs < WAITED_OUT_MS))
      const kept = kbps(own).map((value, seed) => (isKept[seed] ? value : NaN))
      return gainsWithout(
        'in some runs no packet that DSR keeps brings a new ACK, and simELFN waits out its timer',
        `In the ${isKept.filter(Boolean).length} of ${own.length} runs in which it does not`,
        gain(kept, kbps(trials('short', base))),
      )
    }
    const short = (claim: string, papers: number, base: string): Promise<Claim> =>
      explained(claimOfGain(claim, papers, over('short', 'simelfn', base)), waitsOut(base))
    return {
      setup:
        'Four nodes 175 m apart, on DSR with no replies from caches, with one flow from 10 s to 100 s. At 30 s both relays go away, ' +
        'for 3 to 9 s (short) or for 35 to 45 s (long). SEND_TIMEOUT is 30 s, and the least RTO 1 s.',
      claims: [
        await short('Short failure: simELFN over Reno', 0.05, 'reno'),
        await short('Short failure: simELFN over TCP-ELFN', 0.02, 'tcp-elfn'),
        { claim: 'Long failure: simELFN equals Reno', paper: '0%', ours: percent(long), verdict: equal(long) },
        await explained(
          claimOfSign('Long failure: TCP-ELFN is best', 1, {
            'over Reno': over('long', 'tcp-elfn', 'reno'),
            'over simELFN': over('long', 'tcp-elfn', 'simelfn'),
          }),
          buffering,
        ),
      ],
      tables: [
        {
          caption: 'Where the short failure falls: DSR searches only for a packet that waits at its own source.',
          head: ['What breaks', 'reno, kb/s', 'tcp-elfn', 'simelfn'],
          rows: Object.entries({ short: 'The links at both ends', between: 'The link between the relays' }).map(
            ([key, what]) => [
              what,
              figure(meanOf(kbps(trials(key, 'reno')))),
              ...['tcp-elfn', 'simelfn'].map((name) => percent(over(key, name, 'reno'))),
            ],
          ),
        },
        await elsewhere(
          lab,
          'a short failure in 30 s',
          failure(3, 9, { startS: 0, failureS: 5, endS: 30 }),
          'reno',
          'simelfn',
        ),
      ],
      charts: [
        ...timeCharts('short', 'Short failure', trials, 'short', TRANSPORTS),
        ...timeCharts('long', 'Long failure', trials, 'long', TRANSPORTS),
      ],
    }
  },
}
