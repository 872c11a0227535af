import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import type { Chart } from '../report/chart.js'
import { explained, type Hypothesis } from './causes.js'
import { allOf, type Claim, claimOfGain, figure, gain, isClearly, meanOf, percent } from './claims.js'
import { elsewhere } from './elsewhere.js'
import { BUFFERING, type Experiment, type Lab, NS2_TCP, settingsFor, type Trials, unbuffered } from './experiment.js'
import { curves, type Measure, total } from './measures.js'
import { pathLifetimesMs } from './path-lifetimes.js'

const FILE_BYTES = 12.5e6
const LOSSES = [1, 2]

const field = (speed: number): object => ({
  nodes: 100,
  width: 1500,
  height: 1500,
  speed: `${speed}m/s`,
  static: '50%',
})

/** A pair that was hardly ever connected has no figure. */
const timeouts: Measure = total(({ timeouts: count, bytes }) =>
  bytes < FILE_BYTES / 20 ? NaN : (count * FILE_BYTES) / bytes,
)
const srttError: Measure = total(({ sender }) => sender?.srttErrorMs ?? NaN)

export const routeControl: Experiment = {
  name: 'route-control',
  title: 'Route-control',
  source: SOURCES.routeControl,
  tuning: NS2_TCP,

  async run(lab) {
    const seconds = lab.isQuick ? 60 : 120
    const setting = (speed: number, loss: number): Record<string, unknown> => ({
      duration: `${seconds}s`,
      routing: 'ideal',
      waypoint: field(speed),
      radio: { range: 225, rate: '5mbit', loss: `${loss}%` },
      segment: 1000,
      maxWindow: 20,
      flows: [{ random: 1, size: FILE_BYTES }],
    })
    const transports = ['sack', 'rc-sack', 'newreno', 'rc-newreno']
    const slow = await lab.run(
      '2.5 m/s',
      settingsFor(LOSSES, (loss) => setting(2.5, loss)),
      transports,
    )
    const fast = await lab.run('25 m/s', { 1: setting(25, 1) }, ['sack', 'rc-sack'], { withSeries: true })
    const compare = (
      claim: string,
      papers: number,
      trials: Trials,
      loss: number,
      base: string,
      measure: Measure,
    ): Claim => {
      const [without, withIt] = [measure(trials(loss, base)), measure(trials(loss, `rc-${base}`))]
      const digits = measure === srttError ? 1 : 0
      return claimOfGain(
        claim,
        papers,
        gain(withIt, without),
        `${figure(meanOf(without), digits)} to ${figure(meanOf(withIt), digits)}`,
      )
    }
    const waits = async (): Promise<Hypothesis> => {
      const trials = await lab.run('no send buffer', { 1: unbuffered(setting(25, 1)) }, ['sack', 'rc-sack'])
      const change = gain(srttError(trials(1, 'rc-sack')), srttError(trials(1, 'sack')))
      return {
        cause:
          'a few samples, of packets that waited through a partition, outweigh all the rest and widen the interval',
        evidence: `${BUFFERING.where}, the variance changes by ${percent(change)}`,
        isConfirmed: isClearly(-1, change),
      }
    }
    return {
      setup:
        '100 nodes on 1500 x 1500 m, half of them static, with a range of 225 m and independent links of 5 Mb/s. The paper names no routing, so it is ideal. A random pair sends 100 Mb. ' +
        `Scaled down: a run ends after ${seconds} s, and timeouts are counted per 100 Mb delivered; a pair that delivers under 5 Mb is left out.`,
      claims: [
        compare('Timeouts with SACK at 2.5 m/s and 2% loss: 130 to 85', 85 / 130 - 1, slow, 2, 'sack', timeouts),
        compare('Timeouts with SACK at 1% loss', -0.4, slow, 1, 'sack', timeouts),
        compare('Timeouts with NewReno at 1% loss', -0.2, slow, 1, 'newreno', timeouts),
        await explained(
          compare('Normalised SRTT variance at 25 m/s and 1%: 0.9 to 0.2', 0.2 / 0.9 - 1, fast, 1, 'sack', srttError),
          waits,
        ),
        pathChanges(lab),
      ],
      tables: [
        await elsewhere(
          lab,
          '2.5 m/s and 1% for 15 s',
          { ...setting(2.5, 1), duration: '15s', flows: [{ random: 1 }] },
          'sack',
          'rc-sack',
        ),
      ],
      charts: [
        {
          id: 'timeouts',
          title: 'Timeouts against loss, at 2.5 m/s',
          xLabel: 'Loss a hop, %',
          yLabel: 'Timeouts per 100 Mb',
          lines: curves(slow, LOSSES, transports, timeouts),
        },
        ...['sack', 'rc-sack'].map((transport) => srttChart(fast, transport)),
      ],
    }
  },
}

function pathChanges(lab: Lab): Claim {
  const shares = [
    [225, 0.5],
    [450, 0.25],
  ].map(([range = 0, papers = 0]) => {
    const seeds = Array.from({ length: lab.seeds }, (_, seed) => {
      const lifetimes = pathLifetimesMs(
        { duration: '120s', waypoint: field(12.5), radio: { range }, flows: [{ random: 1 }] },
        seed + 1,
        lab.files,
      )
      return lifetimes.filter((ms) => ms <= 2000).length / lifetimes.length
    })
    return { papers, ours: meanOf(seeds) }
  })
  return {
    claim: 'The shortest path changes within 2 s, at 12.5 m/s, with a range of 225 m and of 450 m',
    paper: '0.5 and 0.25',
    ours: shares.map(({ ours }) => figure(ours, 2)).join(' and '),
    verdict: allOf(
      shares.map(({ papers, ours }) => Math.abs(ours.mean - papers) <= Math.max(ours.ci95 ?? 0, papers / 4)),
    ),
  }
}

function srttChart(trials: Trials, transport: string): Chart {
  const samples = (trials(1, transport)[0]?.series ?? []).filter(({ rttMs }) => rttMs !== undefined).slice(0, 3000)
  const line = (name: string, key: 'rttMs' | 'srttMs'): Chart['lines'][number] => {
    return { name, points: samples.map((point, index) => ({ x: index, y: point[key] ?? NaN })) }
  }
  const lines = [line('sample', 'rttMs'), line('SRTT', 'srttMs')]
  return {
    id: `srtt-${transport}`,
    title: `SRTT against its samples: ${transport}, 25 m/s`,
    xLabel: 'Sample',
    yLabel: 'ms',
    lines,
  }
}
