import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import { allOf, type Claim, claimOfSign, figure, gain, isClearly, meanOf, percent } from './claims.js'
import { type Experiment, type Findings, type Lab, NS2, type Setting } from './experiment.js'
import { curves, kbps, pooled, seedMeans } from './measures.js'

/** Table 4.1: nodes, pause in seconds, flows. */
const TABLE = [
  [25, 0, 10],
  [25, 20, 10],
  [25, 0, 14],
  [25, 20, 14],
  [25, 50, 14],
  [50, 0, 10],
  [50, 20, 10],
  [50, 20, 20],
  [50, 50, 10],
]
const NAMES = TABLE.map((_, index) => `s${index + 1}`)
const BASES = ['tahoe', 'reno', 'newreno']
const COMMON = { ...NS2, segment: 512 }
/** The nodes of the appendix's files rest for this long. */
const REST_S = 600

export const freezeTriggers: Experiment = {
  name: 'freeze-triggers',
  title: 'Freeze and thaw triggers',
  source: SOURCES.freezeTriggers,

  async run(lab) {
    const seconds = lab.isQuick ? 10 : 25
    const settings = TABLE.map(([nodes, pause = 0, flows]): Setting => {
      const waypoint = { nodes, width: 1500, height: 300, minSpeed: '0.1m/s', speed: '1m/s', pause: `${pause}s` }
      return { ...COMMON, duration: `${seconds}s`, waypoint, flows: [{ random: flows }] }
    })
    const trials = await lab.run(
      'table 4.1',
      Object.fromEntries(settings.map((one, at) => [`s${at + 1}`, one])),
      BASES.flatMap((base) => [base, `freeze-${base}`]),
    )
    const effect = (names: string[], bases: string[]): ReturnType<typeof gain> => {
      const over = (prefix: string): number[] =>
        seedMeans(bases.map((base) => pooled(trials, names, prefix + base, kbps)))
      return gain(over('freeze-'), over(''))
    }
    const cases = NAMES.flatMap((name) => BASES.map((base) => effect([name], [base])))
    const [fewer, more] = [effect(NAMES.slice(0, 5), BASES), effect(NAMES.slice(5), BASES)]
    const count = (holds: (one: (typeof cases)[number]) => boolean): number => cases.filter(holds).length
    const appendix = await mobilityAgainstRest(lab, seconds)
    return {
      setup:
        'The nine scenarios of table 4.1: 25 or 50 nodes on 1500 x 300 m at up to 1 m/s, 10 to 20 flows between random pairs, 512-byte segments, 802.11 at 2 Mb/s. ' +
        `Scaled down: ${seconds} s a run. ${appendix.setup}`,
      claims: [
        claimOfSign(
          'Freezing is slightly better, over all nine',
          1,
          Object.fromEntries(BASES.map((base) => [base, effect(NAMES, [base])])),
        ),
        {
          claim: 'It is better in most of the 27 cases',
          paper: 'most',
          ours: `higher in ${count(({ mean }) => mean > 0)}; clearly so in ${count((one) => isClearly(1, one))}, and clearly lower in ${count((one) => isClearly(-1, one))}`,
          verdict: allOf([
            count(({ mean }) => mean > 0) > cases.length / 2,
            count((one) => isClearly(1, one)) > cases.length / 2,
          ]),
        },
        {
          claim: 'It gains more with more failures: 50 nodes against 25',
          paper: 'more',
          ours: `${percent(more)} against ${percent(fewer)}`,
          verdict: allOf([
            isClearly(1, {
              mean: more.mean - fewer.mean,
              ci95: Math.hypot(more.ci95 ?? Infinity, fewer.ci95 ?? Infinity),
            }),
          ]),
        },
        ...appendix.claims,
      ],
      tables: appendix.tables ?? [],
      charts: BASES.map((base) => {
        const lines = curves(trials, NAMES, [base, `freeze-${base}`], kbps)
        return {
          id: base,
          title: `Total goodput: ${base}`,
          xLabel: 'Scenario',
          yLabel: 'kb/s',
          categories: NAMES,
          lines,
        }
      }),
    }
  },
}

/** Appendix A's tables for AODV. */
async function mobilityAgainstRest(lab: Lab, seconds: number): Promise<Omit<Findings, 'charts'>> {
  const { traces } = lab
  const setting =
    (isMoving: boolean, flows: number): Setting =>
    (seed) => {
      const mobility = traces[seed % traces.length]
      const startS = isMoving && mobility !== undefined ? REST_S : 0
      const waypoint = {
        nodes: 50,
        width: 670,
        height: 670,
        minSpeed: '0.1m/s',
        speed: '20m/s',
        pause: `${REST_S}s`,
        static: isMoving ? '0%' : '100%',
      }
      return {
        ...COMMON,
        duration: `${startS + seconds}s`,
        ...(mobility === undefined ? { waypoint } : { mobility }),
        flows: [{ random: flows, start: `${startS}s` }],
      }
    }
  const settings = {
    'At rest, 10 flows': setting(false, 10),
    'Moving, 10 flows': setting(true, 10),
    'At rest, 20 flows': setting(false, 20),
    'Moving, 20 flows': setting(true, 20),
  }
  const names = Object.keys(settings)
  const flavours = [...BASES, 'veno']
  const trials = await lab.run('appendix A', settings, flavours)
  const during = (state: string, flavour: string): number[] =>
    pooled(
      trials,
      names.filter((name) => name.startsWith(state)),
      flavour,
      kbps,
    )
  const ratios = flavours.map((flavour) => gain(during('Moving', flavour), during('At rest', flavour)))
  const claim: Claim = {
    claim: 'Appendix A: movement changes total goodput little, either way (Tahoe, Reno, NewReno, Veno)',
    paper: '-16% to +21%',
    ours: ratios.map(percent).join('; '),
    verdict: allOf(ratios.map(({ mean }) => mean >= -0.16 && mean <= 0.21)),
  }
  const rows = flavours.map((flavour) => [flavour, ...names.map((name) => figure(meanOf(kbps(trials(name, flavour)))))])
  const source =
    traces.length > 0
      ? `the ${traces.length} movement file(s) given, before and after their nodes start at ${REST_S} s`
      : 'random movements like those of its three files'
  return {
    setup: `Appendix A uses ${source}.`,
    claims: [claim],
    tables: [{ head: ['Appendix A, kb/s', ...names], rows }],
  }
}
