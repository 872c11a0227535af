import { setTimeout as sleep } from 'node:timers/promises'
import { SETTINGS, variableOf } from '../../../daemon/config/settings.js'
import { serveDashboard } from '../../../daemon/dashboard/dashboard.js'
import type { Feed } from '../../../daemon/dashboard/feed.js'
import { parseLocalPort } from '../../../daemon/host/host-port.js'
import { inputError } from '../../../daemon/host/text-file.js'
import { composeFile } from '../../emulate/backends/compose.js'
import { BACKENDS, checkNodeCount, emulate } from '../../emulate/emulate.js'
import { describeChannel } from '../../emulate/host-watch.js'
import { scenarioOfJob } from '../../experiments/job.js'
import type { Run } from '../../experiments/results-file.js'
import { planSweep } from '../../experiments/sweep.js'
import { checkOneRun } from '../../experiments/watched.js'
import { bundledPath, bundledScenarios, scenarioPath } from '../../scenario/draft.js'
import { AirCapture } from '../../sim/air-capture.js'
import { captureOption, defineCommand } from '../command.js'
import { Narrator } from '../narrator.js'
import { note } from '../output.js'
import { overridesOf, scenarioOptions, seedOptions, seedsOf, splitWords, userFiles } from '../scenario-flags.js'
import { stopSignal } from '../stop.js'
import { outputOptions, showResults } from '../sweep-output.js'

const DASHBOARD_PORT = '8654'
/** Long enough for a page to be loaded again. */
const LINGER_MS = 3000

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('scenario', { type: 'string', array: true, describe: 'A bundled name, or a YAML or JSON file' })
      .options({
        backend: {
          choices: BACKENDS,
          default: BACKENDS[0],
          describe: 'Processes on loopback, Linux network namespaces, or containers',
        },
        ...scenarioOptions,
        ...seedOptions,
        idle: {
          type: 'boolean',
          conflicts: ['flow', 'traffic'],
          describe: "Run none of the scenario's flows, and leave the network to your programs",
        },
        tun: { type: 'boolean', describe: 'Give each node a TUN device, so that any program can use the mesh' },
        keyed: { type: 'boolean', describe: 'Seal every frame, with a key that is made for this run' },
        dashboard: {
          type: 'string',
          describe: `[[HOST:]PORT]: serve a dashboard (default: 127.0.0.1:${DASHBOARD_PORT})`,
        },
        'dashboard-token': {
          type: 'string',
          requiresArg: true,
          implies: 'dashboard',
          describe: SETTINGS['dashboard-token'].describe,
        },
        linger: {
          type: 'boolean',
          implies: 'dashboard',
          describe: 'After the scenario, keep the mesh up while the dashboard is open',
        },
        capture: { ...captureOption, conflicts: 'compose' },
        image: {
          type: 'string',
          requiresArg: true,
          describe: 'The Docker image (default: one built from this installation)',
        },
        compose: { type: 'boolean', describe: 'Print a Compose file for this emulation, and run nothing' },
        agents: { type: 'string', hidden: true },
        json: outputOptions.json,
        csv: outputOptions.csv,
      })
      .example('$0 emulate tour', 'Five daemons, a relay that drifts away, and a transfer')
      .example('$0 emulate playground --dashboard', 'Watch it, and drag its nodes about')
      .example(
        '$0 emulate --chain 3 --idle --tun --backend netns --duration 600',
        'A mesh for "hopwise exec" and "hopwise link"',
      )
      .example('$0 emulate wifi-walk --backend netns', "Real daemons on ns-3's Wi-Fi")
      .example('$0 emulate my.yaml --compose > docker-compose.yml', 'One container a node'),

  async run(args) {
    const { backend, image, agents, tun: hasTun = false } = args
    const { scenario: word, flow } = splitWords(args.scenario ?? [], args.flow)
    const files = userFiles()
    const idle = [
      { path: ['flows'], value: [], origin: '--idle' },
      { path: ['traffic'], value: undefined, origin: '--idle' },
    ]
    const overrides = [...overridesOf({ ...args, flow }), ...(args.idle ? idle : [])]
    const path = word === undefined ? undefined : scenarioPath(word)
    const { id, jobs } = planSweep(
      { path, overrides, variations: [], seeds: seedsOf(args), recordsSeries: false, allowsNoFlow: true },
      files,
    )
    const scenarios = jobs.map((job) => ({ job, scenario: scenarioOfJob(job, files) }))
    for (const { scenario } of scenarios) checkNodeCount(scenario)
    const at = args.dashboard === '' ? DASHBOARD_PORT : args.dashboard
    if (args.compose && scenarios[0]) {
      const paths = files.paths().filter((file) => !bundledScenarios().map(bundledPath).includes(file))
      const dashboard = at === undefined ? undefined : parseLocalPort(at, 'dashboard port')
      if (dashboard?.port === 0) throw inputError('--dashboard', 'a Compose file needs a port other than 0')
      const request = { args: conductorArgs(), paths, image, hasTun, dashboard }
      return void process.stdout.write(composeFile(scenarios[0].scenario, request))
    }
    if (args.capture !== undefined) checkOneRun('--capture', jobs.length)
    const capture = args.capture === undefined ? undefined : new AirCapture(args.capture, files.warn)
    const token = args.dashboardToken ?? (process.env[variableOf('dashboard-token')] || undefined)
    const dashboard = at === undefined ? undefined : await serveDashboard(at, token)
    if (dashboard) note(`The dashboard is at ${dashboard.url}`)
    const [signal, feed] = [stopSignal(), dashboard?.feed]
    const linger = feed && args.linger ? () => untilUnwatched(feed, signal) : undefined
    const options = {
      backend,
      hasTun,
      isKeyed: args.keyed ?? false,
      image,
      agents,
      signal,
      note,
      feed,
      capture,
      linger,
    }
    const runs: Run[] = []
    try {
      for (const { job, scenario } of scenarios) {
        const { index, transport, seed, parameters } = job
        const { hooks, progress } = new Narrator(scenario, transport)
        note(`Starting ${scenario.ids.length} daemons`)
        const outcome = await emulate(scenario, { ...options, transport, ...hooks }).finally(() => progress.clear())
        const channel = outcome.host?.channel
        if (channel) note(`${channel.spoiled ? 'warning' : 'note'}: ${describeChannel(channel)}`)
        runs.push({ index, transport, seed, parameters, ...outcome })
      }
    } finally {
      capture?.close()
      await dashboard?.close()
    }
    showResults({ sweep: { id: `emulated-${id}`, runs: jobs.length }, runs }, args)
  },
})

/** This command's own arguments, less those that the Compose file deals with. */
function conductorArgs(): string[] {
  const own = process.argv.slice(process.argv.indexOf('emulate') + 1)
  const isPort = (word: string, index: number): boolean => own[index - 1] === '--dashboard' && !word.startsWith('-')
  return own.filter((word, index) => !/^--(compose|dashboard|linger)(=|$)/.test(word) && !isPort(word, index))
}

async function untilUnwatched(feed: Feed, signal: AbortSignal): Promise<void> {
  const isWatched = (): boolean => performance.now() - feed.watchedAtMs < LINGER_MS
  if (isWatched()) note('The scenario is over. The mesh stays up until the dashboard is closed, or Ctrl-C.')
  while (!signal.aborted && isWatched()) await sleep(100)
}
