import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import type { Estimate } from '../statistics.js'
import { explained, gainsWithout, type Hypothesis, once } from './causes.js'
import { allOf, type Claim, claimOfGain, claimOfSign, figure, gain, isClearly, meanOf, percent } from './claims.js'
import { elsewhere } from './elsewhere.js'
import {
  BUFFERING,
  type Experiment,
  NS2,
  onIdeal,
  outageLengths,
  roaming,
  type Setting,
  settingsFor,
  shortChain,
  type Trials,
  unbuffered,
  ZHOU,
} from './experiment.js'
import { curves, goodputGain, kbps, pooled, timeCharts, total } from './measures.js'

const TRANSPORTS = ['reno', 'tcp-f', 'tcp-fsr']
const SPEEDS = [2, 5, 10, 15, 20, 30]
const FIRST_FAILURE_S = 30

/** The paper gives the first failure's time, and says only that the route then lasts "shortly". */
const chain =
  (seconds: number, firstFailureS = FIRST_FAILURE_S): Setting =>
  (seed) => {
    // Both times vary, or the failures would keep step with routing's searches, which come every 10 s.
    const draw = outageLengths(seed, 0, 1)
    const events = []
    for (let turn = 0, atS = firstFailureS; turn < 5; turn++) {
      const backS = atS + 4 + 4 * draw()
      events.push(
        { at: `${atS}s`, partition: [0, 1] },
        { at: `${atS}s`, partition: [2] },
        { at: `${backS}s`, heal: true },
      )
      atS = backS + 2 + 4 * draw()
    }
    const flows = [{ from: 0, to: 4, start: `${firstFailureS / 3}s` }]
    return { ...ZHOU.network, duration: `${seconds}s`, ...shortChain(5), flows, events }
  }

const packets = total(({ bytes }) => bytes / NS2.segment)

function packetsAfter(trials: Trials, transport: string): number[] {
  const before = packets(trials('before', transport))
  return packets(trials('whole', transport)).map((count, seed) => count - (before[seed] ?? NaN))
}

export const tcpFsr: Experiment = {
  name: 'tcp-fsr',
  title: 'TCP-FSR',
  source: SOURCES.simElfn,
  tuning: ZHOU.tuning,

  async run(lab) {
    const seconds = lab.isQuick ? 40 : 100
    // A seed of the 30 nodes is six runs, each far longer than the chain's.
    const fewer = { maxSeeds: Math.max(2, Math.ceil(lab.seeds / 3)) }
    // A run that ends at the first failure is the start of the whole run, so the difference is what came after it.
    const [whole, before] = [chain(90), chain(FIRST_FAILURE_S)]
    const leaving = await lab.run('the middle node leaves', { whole, before }, TRANSPORTS, { withSeries: true })
    const withNoBuffer = once(() =>
      lab.run('no send buffer', { whole: unbuffered(whole), before: unbuffered(before) }, TRANSPORTS),
    )
    const moving = await lab.run(
      '30 nodes',
      settingsFor(SPEEDS, (speed) => roaming(speed, seconds)),
      TRANSPORTS,
      fewer,
    )
    const afterFailure = (claim: string, papers: number, own: string, base: string): Promise<Claim> => {
      const effect = (trials: Trials): Estimate => gain(packetsAfter(trials, own), packetsAfter(trials, base))
      const counts = [own, base].map((name) => figure(meanOf(packetsAfter(leaving, name)))).join(' and ')
      return explained(claimOfGain(claim, papers, effect(leaving), counts), async () =>
        gainsWithout(
          base === 'reno' ? BUFFERING.cause : "DSR's searches and send buffer hide the difference",
          BUFFERING.where,
          effect(await withNoBuffer()),
        ),
      )
    }
    const idealRoaming = async (): Promise<Hypothesis> => {
      const trials = await lab.run('30 nodes, ideal routing', { 20: onIdeal(roaming(20, seconds)) }, TRANSPORTS, fewer)
      const gains = ['reno', 'tcp-f'].map((base) => goodputGain(trials, 20, 'tcp-fsr', base))
      return gainsWithout(
        'DSR takes collisions for breaks and keeps the packets, so that each resumption sends them twice',
        'On ideal routing at 20 m/s',
        ...gains,
      )
    }
    const overall = (transport: string): number[] => pooled(moving, SPEEDS, transport, kbps)
    const atSpeed = (speed: number): number[] => kbps(moving(speed, 'tcp-fsr'))
    const [early, late] = [gain(atSpeed(20), atSpeed(2)), gain(atSpeed(30), atSpeed(20))]
    return {
      setup:
        'DSR with no replies from caches, and a least RTO of 1 s. First, five nodes 175 m apart. From 30 s the middle one is away for 4 to 8 s and back for 2 to 6 s, five times, and the run ends at 90 s. ' +
        `Then 30 nodes on 1500 x 300 m with one flow between a random pair. Scaled down: ${seconds} s a run, and ${fewer.maxSeeds} scenarios.`,
      claims: [
        await afterFailure('Packets after the first failure: TCP-F 870, Reno 399', 870 / 399 - 1, 'tcp-f', 'reno'),
        await afterFailure('TCP-FSR 985, Reno 399', 985 / 399 - 1, 'tcp-fsr', 'reno'),
        await afterFailure('TCP-FSR 985, TCP-F 870', 985 / 870 - 1, 'tcp-fsr', 'tcp-f'),
        await explained(
          claimOfSign('30 nodes: TCP-FSR is highest on average', 1, {
            'over Reno': gain(overall('tcp-fsr'), overall('reno')),
            'over TCP-F': gain(overall('tcp-fsr'), overall('tcp-f')),
          }),
          idealRoaming,
        ),
        {
          claim: 'Goodput falls with speed, and the fall flattens past 20 m/s',
          paper: 'falls, then flat',
          ours: `${percent(early)} from 2 to 20 m/s; ${percent(late)} from 20 to 30`,
          verdict: isClearly(-1, early) ? allOf([true, !isClearly(-1, late)]) : 'not reproduced',
        },
      ],
      tables: [await elsewhere(lab, 'the chain for 40 s, with failures from 3 s', chain(40, 3), 'reno', 'tcp-fsr')],
      charts: [
        ...timeCharts('chain', 'The middle node leaves five times', leaving, 'whole', TRANSPORTS),
        {
          id: 'speed',
          title: 'Goodput against speed, 30 nodes',
          xLabel: 'Mean speed, m/s',
          yLabel: 'kb/s',
          lines: curves(moving, SPEEDS, TRANSPORTS, kbps),
        },
      ],
    }
  },
}
