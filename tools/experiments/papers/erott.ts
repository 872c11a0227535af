import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import type { Verdict } from '../../../src/transport/classifiers/classifier.js'
import { sum } from '../../sim/results.js'
import type { Estimate } from '../statistics.js'
import { explained, gainsWithout, type Hypothesis } from './causes.js'
import { allOf, type Claim, claimOfSign, figure, gain, isClearly, meanOf } from './claims.js'
import { elsewhere } from './elsewhere.js'
import { type Experiment, NS2, NS2_TCP, settingsFor, type Trials } from './experiment.js'
import { curves, goodputGain, kbps, type Measure, pooled, total } from './measures.js'

const CLASSIFIERS = ['erott', 'welcome', 'lda-rq']
const FLOWS = [1, 2, 4, 8]
const LOSSES = [0.5, 1, 2, 4]
const SPEEDS = [10, 20, 40]
/** Section 4. */
const NETWORK = { ...NS2, radio: { ...NS2.radio, rate: '2mbit' }, routing: 'dsdv' }
/** Three of DSDV's periods, in which it finds its routes. */
const START_S = 45
const start = `${START_S}s`

/** Of the verdicts on packets that were really lost to one of these causes, the share that was right. */
function accuracy(causes: string[], right: Verdict): Measure {
  return (outcomes) =>
    outcomes.map(({ flows }) => {
      const tallies = flows.flatMap(({ sender }) => causes.map((cause) => sender?.classified[cause] ?? {}))
      return (
        (100 * sum(tallies.map((tally) => tally[right] ?? 0))) /
        sum(tallies.flatMap((tally) => Object.values(tally).map(Number)))
      )
    })
}

const sumRtoS = total(({ sender }) => (sender?.sumRtoMs ?? NaN) / 1000)

/**
 * The paper's figure 6 has no coordinates. Node 1 is needed on every route, and passes three places that give the
 * paper's routes 0-2-1-3-5, 0-1-5 and 0-1-4-5. Between them it strays out of reach.
 */
function mobileRelay(speed: number, seconds: number): Record<string, unknown> {
  const stops = [
    { x: 240, y: 700 },
    { x: 240, y: 0 },
    { x: 240, y: -600 },
    { x: 170, y: -170 },
    { x: 240, y: -600 },
    { x: 240, y: 0 },
    { x: 240, y: 700 },
    { x: 240, y: 330 },
  ]
  const moves = []
  for (let atS = START_S + 10, from = { x: 240, y: 330 }, turn = 0; atS < START_S + seconds; turn++) {
    const to = stops[turn % stops.length] ?? from
    moves.push({ at: `${atS}s`, ...to, speed: `${speed}m/s` })
    atS += Math.hypot(to.x - from.x, to.y - from.y) / speed + (turn % 2) * 10
    from = to
  }
  const fixed = [
    [0, 0, 0],
    [2, 60, 200],
    [3, 420, 200],
    [4, 390, -200],
    [5, 480, 0],
  ].map(([id, x, y]) => ({ id, x, y }))
  return {
    ...NETWORK,
    duration: `${START_S + seconds}s`,
    nodes: [...fixed, { id: 1, x: 240, y: 330, moves }],
    flows: [{ from: 0, to: 5, start }],
  }
}

export const erott: Experiment = {
  name: 'erott',
  title: 'EROTT',
  source: SOURCES.erott,
  tuning: NS2_TCP,

  async run(lab) {
    const [chainS, relayS] = lab.isQuick ? [30, 80] : [60, 300]
    const chain = { ...NETWORK, duration: `${START_S + chainS}s`, chain: 6, flows: [{ from: 0, to: 6, start }] }
    const crowded = await lab.run(
      'more flows',
      settingsFor(FLOWS, (count) => ({
        ...chain,
        flows: Array.from({ length: count }, () => ({ from: 0, to: 6, start })),
      })),
      CLASSIFIERS,
    )
    const lossy = await lab.run(
      'channel loss',
      settingsFor(LOSSES, (loss) => ({ ...chain, radio: { ...NETWORK.radio, residualLoss: `${loss}%` } })),
      CLASSIFIERS,
    )
    const moving = await lab.run(
      'mobile relay',
      settingsFor(SPEEDS, (speed) => mobileRelay(speed, relayS)),
      [...CLASSIFIERS, 'reno'],
    )
    // On a chain that never moves, a route is lost only because collisions made a link look broken.
    const congestion = accuracy(['queue', 'collision', 'noRoute'], 'congestion')
    const channel = accuracy(['channel'], 'channel')
    const linkFailure = accuracy(['linkDown', 'noRoute'], 'linkFailure')
    const againstReno = (measure: Measure): ReturnType<typeof gain> =>
      gain(pooled(moving, SPEEDS, 'erott', measure), pooled(moving, SPEEDS, 'reno', measure))
    const queuesOnly = async (): Promise<Hypothesis> => {
      const flows = Array.from({ length: 8 }, () => ({ from: 0, to: 6, start }))
      const trials = await lab.run('no collisions', { 8: { ...chain, flows, radio: { rate: '2mbit' } } }, CLASSIFIERS)
      // Confirmed if it is then within a point of the best.
      const { ours } = accuracyClaim('congestion', trials, [8], congestion)
      return {
        cause: 'on 802.11 the losses are collisions, which strike while the queues are short',
        evidence: `With 8 flows on independent links, where only queues overflow: ${ours}`,
        isConfirmed: leadsOf(scoresOf(trials, [8], congestion)).every(({ mean }) => mean > -1),
      }
    }
    const onAodv = async (): Promise<Hypothesis> => {
      const trials = await lab.run('on AODV', { 40: { ...mobileRelay(40, relayS), routing: 'aodv' } }, [
        'erott',
        'reno',
      ])
      return gainsWithout(
        "DSDV's slow repairs hide the gain",
        'On AODV at 40 m/s',
        goodputGain(trials, 40, 'erott', 'reno'),
      )
    }
    const neverBacksOff = async (): Promise<Hypothesis> => {
      const steady = 'erott:backOff=1'
      const trials = await lab.run(
        'no back-off',
        settingsFor(SPEEDS, (speed) => mobileRelay(speed, relayS)),
        [steady],
      )
      return gainsWithout(
        'the time is lost in back-off, which equation 12 undoes only after an ACK has come',
        'With a timer that does not back off through a link failure',
        gain(pooled(trials, SPEEDS, steady, kbps), pooled(moving, SPEEDS, 'reno', kbps)),
      )
    }
    const yLabel = 'Classified rightly, %'
    const withReno = [...CLASSIFIERS, 'reno']
    return {
      setup:
        `DSDV at 2 Mb/s. A chain of 6 hops for ${chainS} s: with 1 to 8 flows, and then with one flow and 0.5 to 4% loss a hop that retries do not hide. ` +
        `Then six nodes, of which one relay moves at 10 to 40 m/s, for ${relayS} s. A verdict is held against what the simulator really did to the packet.`,
      claims: [
        await explained(accuracyClaim('congestion', crowded, FLOWS, congestion), queuesOnly),
        accuracyClaim('channel', lossy, LOSSES, channel),
        accuracyClaim('link-failure', moving, SPEEDS, linkFailure),
        await explained(
          claimOfSign('More goodput than Reno, with the mobile relay', 1, { '': againstReno(kbps) }),
          neverBacksOff,
          onAodv,
        ),
        claimOfSign('A smaller sum of RTOs than Reno', -1, { '': againstReno(sumRtoS) }),
      ],
      tables: [await elsewhere(lab, 'the relay at 40 m/s for 80 s', mobileRelay(40, 80), 'reno', 'erott')],
      charts: [
        {
          id: 'congestion',
          title: 'Congestion losses',
          xLabel: 'Flows',
          yLabel,
          lines: curves(crowded, FLOWS, CLASSIFIERS, congestion),
        },
        {
          id: 'channel',
          title: 'Channel losses',
          xLabel: 'Loss a hop, %',
          yLabel,
          lines: curves(lossy, LOSSES, CLASSIFIERS, channel),
        },
        {
          id: 'link-failure',
          title: 'Link-failure losses',
          xLabel: "The relay's speed, m/s",
          yLabel,
          lines: curves(moving, SPEEDS, CLASSIFIERS, linkFailure),
        },
        {
          id: 'goodput',
          title: 'Goodput with the mobile relay',
          xLabel: "The relay's speed, m/s",
          yLabel: 'kb/s',
          lines: curves(moving, SPEEDS, withReno, kbps),
        },
      ],
    }
  },
}

const scoresOf = (trials: Trials, settings: number[], measure: Measure): number[][] =>
  CLASSIFIERS.map((name) => pooled(trials, settings, name, measure))

/** By how many points EROTT leads each of the others. */
const leadsOf = ([own = [], ...others]: number[][]): Estimate[] =>
  others.map((other) => meanOf(own.map((score, seed) => score - (other[seed] ?? NaN))))

function accuracyClaim(kind: string, trials: Trials, settings: number[], measure: Measure): Claim {
  const scores = scoresOf(trials, settings, measure)
  return {
    claim: `Classifies ${kind} losses better than WELCOME and LDA_RQ`,
    paper: 'better than both',
    ours: scores.map((score, index) => `${CLASSIFIERS[index] ?? ''} ${figure(meanOf(score))}%`).join('; '),
    verdict: allOf(leadsOf(scores).map((lead) => isClearly(1, lead))),
  }
}
