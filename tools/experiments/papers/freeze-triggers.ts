import { seededRandom } from '../../../src/base/random.js'
import { SOURCES } from '../../../src/transport/catalogue/sources.js'
import { explained, gainsWithout, once } from './causes.js'
import { allOf, type Claim, claimOfSign, figure, gain, isClearly, meanOf, percent } from './claims.js'
import { elsewhere } from './elsewhere.js'
import { type Experiment, type Findings, type Lab, NS2, NS2_TCP, type Setting, type Trials } from './experiment.js'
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

/** The paper gives no duration. Its counts of link changes take this long. */
const WHOLE_S = 1000
const QUICK_S = 10
const APPENDIX_S = 25
/** A run of the nine is some 50,000 s of a full channel, and the paper made one. */
const MAX_SEEDS = 3
/** By the sign test, this many of 27 is more than chance. */
const CLEAR_MAJORITY = 19

/** A row of table 4.1. Its flows run for `seconds`, from a random point of the whole movement. */
const scenario =
  (row: number, seconds: number, wholeS = WHOLE_S, count?: number): Setting =>
  (labSeed) => {
    const [nodes, pause = 0, flows] = TABLE[row] ?? []
    // Each row moves in its own way, so that the nine are independent.
    const seed = labSeed * TABLE.length + row
    const startS = Math.floor((wholeS - seconds) * seededRandom(seed)())
    return {
      ...COMMON,
      seed,
      routing: 'dsr',
      duration: `${startS + seconds}s`,
      waypoint: { nodes, width: 1500, height: 300, minSpeed: '0.1m/s', speed: '1m/s', pause: `${pause}s` },
      flows: [{ random: count ?? flows, start: `${startS}s` }],
    }
  }

const allNine = (trials: Trials, transport: string): number[] => NAMES.flatMap((name) => kbps(trials(name, transport)))

export const freezeTriggers: Experiment = {
  name: 'freeze-triggers',
  title: 'Freeze and thaw triggers',
  source: SOURCES.freezeTriggers,
  tuning: NS2_TCP,

  async run(lab) {
    const seconds = lab.excerptS ?? (lab.isQuick ? QUICK_S : WHOLE_S)
    const trials = await lab.run(
      'table 4.1',
      Object.fromEntries(NAMES.map((name, row) => [name, scenario(row, seconds)])),
      BASES.flatMap((base) => [base, `freeze-${base}`]),
      { maxSeeds: MAX_SEEDS },
    )
    const effect = (names: string[], bases: string[]): ReturnType<typeof gain> => {
      const over = (prefix: string): number[] =>
        seedMeans(bases.map((base) => names.flatMap((name) => kbps(trials(name, prefix + base)))))
      return gain(over('freeze-'), over(''))
    }
    const cases = NAMES.flatMap((name) => BASES.map((base) => effect([name], [base])))
    const [fewer, more] = [effect(NAMES.slice(0, 5), BASES), effect(NAMES.slice(5), BASES)]
    const higher = cases.filter(({ mean }) => mean > 0).length
    const timersOnly = once(async () => {
      const transport = 'freeze-reno:resend=0'
      const settings = NAMES.map((name, row) => [name, scenario(row, seconds)] as const)
      const runs = await lab.run('no resend', Object.fromEntries(settings), [transport], { maxSeeds: MAX_SEEDS })
      return gainsWithout(
        'the thaw sends again what DSR has kept',
        'With Reno and a thaw that only restarts the timers',
        gain(allNine(runs, transport), allNine(trials, 'reno')),
      )
    })
    const alone = once(async () => {
      const settings = NAMES.map((name, row) => [name, scenario(row, seconds, WHOLE_S, 1)] as const)
      const runs = await lab.run('one flow', Object.fromEntries(settings), ['reno', 'freeze-reno'], {
        maxSeeds: MAX_SEEDS,
      })
      const cause = 'the channel is full, so what a thawed flow gains the others lose'
      return gainsWithout(
        cause,
        'With one flow of Reno in each scenario',
        gain(allNine(runs, 'freeze-reno'), allNine(runs, 'reno')),
      )
    })
    const appendix = await mobilityAgainstRest(lab, Math.min(seconds, APPENDIX_S))
    return {
      setup:
        `The nine scenarios of table 4.1 on DSR, ${Math.min(MAX_SEEDS, lab.seeds)} seeds each: 25 or 50 nodes on 1500 x 300 m at up to 1 m/s, 10 to 20 flows between random pairs, 512-byte segments. ` +
        (seconds < WHOLE_S
          ? `Scaled down: the flows run for ${seconds} s, from a random point of ${WHOLE_S} s of movement. `
          : `A run is ${WHOLE_S} s. `) +
        appendix.setup,
      claims: [
        await explained(
          claimOfSign(
            'Freezing is slightly better, over all nine',
            1,
            Object.fromEntries(BASES.map((base) => [base, effect(NAMES, [base])])),
          ),
          timersOnly,
          alone,
        ),
        await explained(
          {
            claim: 'It is better in most of the 27 cases',
            paper: 'most',
            ours: `higher in ${higher}, where chance gives 9 to ${CLEAR_MAJORITY - 1}`,
            verdict: allOf([higher >= CLEAR_MAJORITY]),
          },
          timersOnly,
          alone,
        ),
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
      tables: [
        ...(appendix.tables ?? []),
        await elsewhere(lab, 'the first 10 s of s1', scenario(0, QUICK_S, QUICK_S), 'reno', 'freeze-reno'),
      ],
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
    setup: `Appendix A runs on AODV for ${seconds} s, with ${source}.`,
    claims: [claim],
    tables: [{ head: ['Appendix A, kb/s', ...names], rows }],
  }
}
