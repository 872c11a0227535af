import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import { allOf, claimOfGain, claimOfSign, figure, gain, isClearly, meanOf, percent } from './claims.js'
import { type Experiment, NS2, outageLengths, roaming, type Setting, settingsFor } from './experiment.js'
import { curves, kbps, pooled, timeCharts, total } from './measures.js'

const TRANSPORTS = ['reno', 'tcp-f', 'tcp-fsr']
const SPEEDS = [2, 5, 10, 15, 20, 30]
const FIRST_FAILURE_S = 30

/** The paper gives the first failure's time, and says only that the route then lasts "shortly". */
const chain =
  (seconds: number): Setting =>
  (seed) => {
    const awayS = outageLengths(seed, 4, 8)
    return {
      ...NS2,
      duration: `${seconds}s`,
      chain: 4,
      flows: [{ from: 0, to: 4, start: '10s' }],
      events: [0, 1, 2, 3, 4].flatMap((turn) => [
        { at: `${FIRST_FAILURE_S + 10 * turn}s`, partition: [2] },
        { at: `${FIRST_FAILURE_S + 10 * turn + awayS()}s`, heal: true },
      ]),
    }
  }

export const tcpFsr: Experiment = {
  name: 'tcp-fsr',
  title: 'TCP-FSR',
  source: SOURCES.simElfn,

  async run(lab) {
    const seconds = lab.isQuick ? 40 : 100
    // A run that ends at the first failure is the start of the whole run, so the difference is what came after it.
    const leaving = await lab.run(
      'the middle node leaves',
      { whole: chain(90), before: chain(FIRST_FAILURE_S) },
      TRANSPORTS,
      { withSeries: true },
    )
    const moving = await lab.run(
      '30 nodes',
      settingsFor(SPEEDS, (speed) => roaming(speed, seconds)),
      TRANSPORTS,
    )
    const packets = total(({ bytes }) => bytes / NS2.segment)
    const after = (transport: string): number[] => {
      const before = packets(leaving('before', transport))
      return packets(leaving('whole', transport)).map((count, seed) => count - (before[seed] ?? NaN))
    }
    const counts = (...names: string[]): string => names.map((name) => figure(meanOf(after(name)))).join(' and ')
    const overall = (transport: string): number[] => pooled(moving, SPEEDS, transport, kbps)
    const atSpeed = (speed: number): number[] => kbps(moving(speed, 'tcp-fsr'))
    const [early, late] = [gain(atSpeed(20), atSpeed(2)), gain(atSpeed(30), atSpeed(20))]
    return {
      setup:
        'First, five nodes in a chain on 802.11 at 2 Mb/s. From 30 s the middle one is away for 4 to 8 s of every 10 s, five times, and the run ends at 90 s. ' +
        `Then 30 nodes on 1500 x 300 m with one flow between a random pair. Scaled down: ${seconds} s a run, and as many scenarios as seeds.`,
      claims: [
        claimOfGain(
          'Packets after the first failure: TCP-F 870, Reno 399',
          870 / 399 - 1,
          gain(after('tcp-f'), after('reno')),
          counts('tcp-f', 'reno'),
        ),
        claimOfGain(
          'TCP-FSR 985, Reno 399',
          985 / 399 - 1,
          gain(after('tcp-fsr'), after('reno')),
          counts('tcp-fsr', 'reno'),
        ),
        claimOfGain('TCP-FSR 985, TCP-F 870', 985 / 870 - 1, gain(after('tcp-fsr'), after('tcp-f'))),
        claimOfSign('30 nodes: TCP-FSR is highest on average', 1, {
          'over Reno': gain(overall('tcp-fsr'), overall('reno')),
          'over TCP-F': gain(overall('tcp-fsr'), overall('tcp-f')),
        }),
        {
          claim: 'Goodput falls with speed, and the fall flattens past 20 m/s',
          paper: 'falls, then flat',
          ours: `${percent(early)} from 2 to 20 m/s; ${percent(late)} from 20 to 30`,
          verdict: isClearly(-1, early) ? allOf([true, !isClearly(-1, late)]) : 'not reproduced',
        },
      ],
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
