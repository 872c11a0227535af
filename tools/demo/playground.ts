import { spawn } from 'node:child_process'
import { serveDashboard } from '../../daemon/dashboard/dashboard.js'
import { DEFAULT_TRANSPORT, profileNamed } from '../../src/transport/profiles.js'
import { emulate } from '../emulate/emulate.js'
import { scenarioOfJob } from '../experiments/job.js'
import { bundledPath } from '../scenario/draft.js'
import { Files } from '../scenario/readers/files.js'

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' }

/** Emulates the scenario "playground" with a dashboard, and opens that in a browser. */
export async function runPlayground(
  at: string,
  wanted: string | undefined,
  signal: AbortSignal,
  note: (line: string) => void,
): Promise<void> {
  const transport = profileNamed(wanted ?? DEFAULT_TRANSPORT).label
  const job = { path: bundledPath('playground'), overrides: [], transport, seed: 1, recordsSeries: false }
  const scenario = scenarioOfJob(job, new Files(note))
  const dashboard = await serveDashboard(at, undefined)
  const { url, feed } = dashboard
  const onStart = (): void => {
    note(`The dashboard is at ${url}`)
    note('Drag a node, click a link to cut it, or start a flow. Ctrl-C ends the demo.')
    openBrowser(url)
  }
  note(`Starting ${scenario.ids.length} daemons on loopback`)
  const options = {
    backend: 'loopback',
    transport,
    hasTun: false,
    isKeyed: false,
    signal,
    note,
    feed,
    onStart,
  } as const
  await emulate(scenario, options).finally(() => dashboard.close())
}

/** Where there is no browser, the address has been printed. */
function openBrowser(url: string): void {
  const program = process.env.BROWSER || (OPENERS[process.platform] ?? 'xdg-open')
  spawn(program, [url], { stdio: 'ignore', detached: true })
    .on('error', () => undefined)
    .unref()
}
