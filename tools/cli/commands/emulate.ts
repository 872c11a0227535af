import { composeFile } from '../../emulate/backends/compose.js'
import { BACKENDS, checkNodeCount, emulate } from '../../emulate/emulate.js'
import { nodeNames } from '../../emulate/names.js'
import { scenarioOfJob } from '../../experiments/job.js'
import type { Run } from '../../experiments/results-file.js'
import { planSweep } from '../../experiments/sweep.js'
import { bundledPath, bundledScenarios, scenarioPath } from '../../scenario/draft.js'
import type { Scenario } from '../../scenario/model.js'
import type { Change } from '../../scenario/timeline.js'
import { defineCommand } from '../command.js'
import { formatBytes, note } from '../output.js'
import { Progress } from '../progress.js'
import { overridesOf, scenarioOptions, seedOptions, seedsOf, splitWords, userFiles } from '../scenario-flags.js'
import { stopSignal } from '../stop.js'
import { outputOptions, showResults } from '../sweep-output.js'

/** With more, the changes would come too fast to read. */
const MAX_NARRATED_NODES = 12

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
      .example(
        '$0 emulate --chain 3 --idle --tun --backend netns --duration 600',
        'A mesh for "hopwise exec" and "hopwise link"',
      )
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
    const signal = stopSignal()
    const runs: Run[] = []
    for (const job of jobs) {
      const scenario = scenarioOfJob(job, files)
      checkNodeCount(scenario)
      if (args.compose) {
        const paths = [...files.texts.keys()].filter((file) => !bundledScenarios().map(bundledPath).includes(file))
        const own = process.argv
          .slice(process.argv.indexOf('emulate') + 1)
          .filter((one) => !/^--compose(=|$)/.test(one))
        return void process.stdout.write(composeFile(scenario, { args: own, paths, image, hasTun }))
      }
      const { index, transport, seed, parameters } = job
      const narrator = new Narrator(scenario, transport)
      note(`Starting ${scenario.ids.length} daemons`)
      const outcome = await emulate(scenario, {
        backend,
        transport,
        hasTun,
        isKeyed: args.keyed ?? false,
        image,
        agents,
        signal,
        note,
        ...narrator.hooks,
      }).finally(() => narrator.progress.clear())
      runs.push({ index, transport, seed, parameters, ...outcome })
    }
    showResults({ sweep: { id: `emulated-${id}`, runs: jobs.length }, runs }, args)
  },
})

class Narrator {
  readonly progress: Progress
  private bytes = 0

  constructor(
    private readonly scenario: Scenario,
    transport: string,
  ) {
    this.progress = new Progress(transport, scenario.durationMs, (doneMs) => {
      return `${doneMs / 1000} of ${Math.round(scenario.durationMs / 1000)} s, ${formatBytes(this.bytes)} delivered`
    })
  }

  readonly hooks = {
    onStart: (): void => {
      const { ids, flows } = this.scenario
      const renamed = nodeNames(ids) === ids ? '' : ' On the mesh the nodes are node0, node1 and so on.'
      note(`Emulation ${process.pid} is running: "hopwise exec" and "hopwise link" can reach it.${renamed}`)
      if (flows.length === 0) note('It has no flow of its own.')
    },
    onChange: (change: Change): void => {
      const { ids } = this.scenario
      if (ids.length > MAX_NARRATED_NODES) return
      const what =
        change.kind === 'link'
          ? `the link ${ids[change.a] ?? ''} - ${ids[change.b] ?? ''} is ${change.isUp ? 'up' : 'down'}`
          : `${ids[change.node] ?? ''} ${change.kind === 'crash' ? 'crashes' : 'reboots'}`
      this.progress.clear()
      note(`${(change.atMs / 1000).toFixed(1)} s: ${what}`)
    },
    onProgress: (elapsedMs: number, bytes: number): void => {
      this.bytes = bytes
      if (this.scenario.flows.length > 0) this.progress.update(elapsedMs)
    },
  }
}
