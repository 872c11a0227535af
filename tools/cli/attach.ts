import { setTimeout as sleep } from 'node:timers/promises'
import { attachDaemon } from '../../daemon/control/attached-node.js'
import type { DaemonNode } from '../../daemon/node/daemon-node.js'
import type { Gateway } from '../../daemon/gateways/tcp-port.js'
import { LogOutput } from '../../daemon/host/log-output.js'
import { codeOf } from '../../daemon/host/system-error.js'
import { printable } from '../../src/base/errors.js'
import { stopSignal, whenAborted } from './stop.js'

/** A command may be started together with its daemon, or during a restart. A wrong path must still be an error. */
const FIRST_DAEMON = { waitMs: 10_000, everyMs: 100 }

type Work = (node: DaemonNode) => Promise<void>

/** Runs a command against the daemon. */
export function withDaemon(control: string | undefined, work: Work): Promise<void> {
  return using(attachDaemon({ control }), work)
}

/** For a command that serves until it is stopped, and outlives the daemon's restarts. */
export function withEveryDaemon(control: string | undefined, warn: (line: string) => void, work: Work): Promise<void> {
  // Nor does it end with the reader of its messages.
  process.stderr.on('error', () => undefined)
  return using(attachPatiently(control, warn), (node) => {
    node.on('event', (event) => {
      if (event.kind === 'attachment') warn(event.message)
    })
    return work(node)
  })
}

/** Keeps a gateway open until Ctrl-C. `open` is given a way to write a line that never holds the gateway up. */
export async function runGateway(
  control: string | undefined,
  open: (node: DaemonNode, note: (line: string) => void) => Promise<Gateway>,
): Promise<void> {
  const note = (line: string): void => output.write(`${printable(line)}\n`)
  const output: LogOutput = new LogOutput(note)
  await withEveryDaemon(control, note, async (node) => {
    const stopped = whenAborted(stopSignal())
    const gateway = await open(node, note)
    await stopped
    await gateway.close()
  }).finally(() => output.close())
}

async function attachPatiently(control: string | undefined, warn: (line: string) => void): Promise<DaemonNode> {
  const startMs = performance.now()
  for (let tries = 0; ; tries++) {
    try {
      return await attachDaemon({ control, reconnect: true })
    } catch (error) {
      if (codeOf(error) !== 'ENODAEMON' || performance.now() - startMs > FIRST_DAEMON.waitMs) throw error
      if (tries === 0) warn(`no daemon answers yet: waiting up to ${FIRST_DAEMON.waitMs / 1000} s for one`)
      await sleep(FIRST_DAEMON.everyMs)
    }
  }
}

async function using(attaching: Promise<DaemonNode>, work: Work): Promise<void> {
  const node = await attaching
  try {
    await work(node)
  } finally {
    await node.close()
  }
}
