import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inputError } from '../../daemon/host/text-file.js'
import { causeOf } from '../../daemon/host/system-error.js'
import { DEFAULT_TRANSPORT, findTransport } from '../../src/transport/profiles.js'
import { overridesFrom } from '../scenario/draft.js'
import type { Outcome } from '../sim/results.js'
import { explained } from './papers/causes.js'
import { comparison } from './papers/comparison.js'
import { erott } from './papers/erott.js'
import { type Experiment, type Lab, scenarioFor, type Tuning } from './papers/experiment.js'
import { freezeTriggers } from './papers/freeze-triggers.js'
import { routeControl } from './papers/route-control.js'
import { simElfn } from './papers/simelfn.js'
import { tcpFsr } from './papers/tcp-fsr.js'
import { tpa } from './papers/tpa.js'
import { runJobs } from './pool.js'
import { drawChart } from './report/chart.js'
import { htmlReport, type Section } from './html-report.js'
import { RESULTS_VERSION } from './results-file.js'

export const PAPERS = [routeControl, simElfn, tcpFsr, tpa, freezeTriggers, erott]
export const EXPERIMENTS = [...PAPERS, comparison]

export interface ReproduceSetup extends Pick<Lab, 'seeds' | 'isQuick' | 'excerptS' | 'traces' | 'files'> {
  folder: string
  threads: number
  /** Returns what to call with the number of runs that are done, and at the end with nothing. */
  onStart: (label: string, runs: number) => (done?: number) => void
  onSection: (section: Section) => void
}

/** Runs experiments. The folder gets each one's runs and charts, and one report and summary for all. */
export async function reproduce(experiments: Experiment[], setup: ReproduceSetup): Promise<Section[]> {
  const { folder, seeds, isQuick } = setup
  try {
    mkdirSync(folder, { recursive: true })
  } catch (error) {
    throw inputError(folder, `the results cannot go there: ${causeOf(error)}`)
  }
  const note =
    `Each figure is a mean over ${seeds} seeds with its 95% confidence interval, in Hopwise's simulator, on each paper's own routing and radio. Where a paper is silent, ns-2's defaults hold: 802.11 at 1 Mb/s with RTS/CTS, and a window that starts at 2 and ends at 20. ` +
    "A claim is reproduced if the effect is clear and within a factor of two of the paper's, and partly if only its direction or some of its parts hold." +
    (isQuick ? ' This is a quick run, too short and with too few seeds for its verdicts to be trusted.' : '')
  const sections: Section[] = []
  for (const experiment of experiments) {
    const { name, title, source } = experiment
    const findings = await experiment.run(labFor(experiment, setup))
    const claims = await Promise.all(findings.claims.map((claim) => explained(claim)))
    const section = { name, title, source, ...findings, claims }
    sections.push(section)
    for (const chart of section.charts) writeFileSync(join(folder, `${name}-${chart.id}.svg`), drawChart(chart).text)
    // After each, so that an interrupted run leaves what it has finished.
    writeFileSync(join(folder, 'report.html'), htmlReport(sections, note))
    writeFileSync(join(folder, 'summary.json'), `${JSON.stringify(summaryOf(sections, setup), null, 2)}\n`)
    setup.onSection(section)
  }
  return sections
}

export function summaryOf(sections: Section[], { seeds, isQuick }: Pick<Lab, 'seeds' | 'isQuick'>): object {
  return {
    version: RESULTS_VERSION,
    seeds,
    quick: isQuick,
    experiments: sections.map((section) => ({ ...section, charts: undefined })),
  }
}

/** The transport with those of the values that it has options for. Its own options come last, and so hold. */
function tuned(transport: string, tuning: Tuning): string {
  const [name = '', ...own] = transport.split(':')
  const options = name === DEFAULT_TRANSPORT ? {} : (findTransport(name)?.options ?? {})
  const values = Object.entries(tuning).flatMap(([key, value]) => (key in options ? `${key}=${value}` : []))
  return [name, ...values, ...own].join(':')
}

function labFor({ name: experiment, tuning: usual = {} }: Experiment, setup: ReproduceSetup): Lab {
  const { files, threads } = setup
  const raw = join(setup.folder, `${experiment}.jsonl`)
  writeFileSync(raw, `${JSON.stringify({ version: RESULTS_VERSION, experiment })}\n`)
  const run: Lab['run'] = async (part, settings, transports, options = {}) => {
    const { withSeries = false, maxSeeds = Infinity, tuning = usual } = options
    const seeds = Array.from({ length: Math.min(setup.seeds, maxSeeds) }, (_, index) => index + 1)
    const jobs = Object.entries(settings).flatMap(([setting, make]) =>
      transports.flatMap((transport) =>
        seeds.map((seed) => {
          const scenario = { plainAodv: true, ...scenarioFor(make, seed) }
          const recordsSeries = withSeries && seed === 1
          return {
            setting,
            scenario,
            name: transport,
            transport: tuned(transport, tuning),
            seed: 'seed' in scenario ? Number(scenario.seed) : seed,
            path: undefined,
            overrides: overridesFrom(scenario),
            recordsSeries,
            endsWhenDelivered: true,
          }
        }),
      ),
    )
    const outcomes = new Map<object, Outcome>()
    const onProgress = setup.onStart(`${experiment}, ${part}`, jobs.length)
    await runJobs(jobs, {
      files,
      threads,
      onProgress,
      onOutcome: (job, outcome) => outcomes.set(job, outcome),
    }).finally(() => onProgress())
    const lines = jobs.map((job) => {
      const { setting, scenario, transport, seed } = job
      return `${JSON.stringify({ part, setting, scenario, transport, seed, ...outcomes.get(job), series: undefined })}\n`
    })
    appendFileSync(raw, lines.join(''))
    return (setting, transport) => {
      return jobs.flatMap((job) =>
        job.setting === String(setting) && job.name === transport ? (outcomes.get(job) ?? []) : [],
      )
    }
  }
  return { ...setup, run }
}
