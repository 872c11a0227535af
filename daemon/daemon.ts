import type { Logger } from 'pino'
import { controlPath } from './control/path.js'
import { type ControlServer, serveControl } from './control/server.js'
import { expose, parseExposure } from './gateways/expose.js'
import { answerPerf, PERF_PORT } from './gateways/perf.js'
import { createNode } from './node/local-node.js'
import type { NodeEvent, NodeOptions } from './node/types.js'

export interface DaemonOptions extends NodeOptions {
  control?: string | undefined
  /** Each is PORT or PORT=HOST:PORT. */
  expose?: string[] | undefined
  /** Whether other nodes may measure their path to this one. */
  perf?: boolean | undefined
}

export interface Daemon {
  stop(): Promise<void>
}

/** A node, with a control socket, exposed ports and a log. */
export async function startDaemon(
  { control, expose: exposed = [], perf = true, ...options }: DaemonOptions,
  log: Logger,
): Promise<Daemon> {
  const exposures = exposed.map(parseExposure)
  const node = await createNode(options)
  node.on('event', (event) => logEvent(log, event))
  let server: ControlServer
  try {
    for (const exposure of exposures) await expose(node, exposure, (message) => log.warn(message))
    if (perf && !exposures.some(({ port }) => port === PERF_PORT)) await answerPerf(node)
    const path = controlPath(control, { create: true })
    server = await serveControl(node, path)
    const { name, address, carriers } = await node.status()
    log.info({ name, address, carriers, control: path }, 'started')
  } catch (error) {
    await node.close()
    throw error
  }
  return {
    stop: async () => {
      await node.close()
      await server.close()
      log.info('stopped')
    },
  }
}

function logEvent(log: Logger, event: NodeEvent): void {
  if (event.kind === 'warning') return log.warn(event.message)
  const { kind, node, ...details } = event
  log[kind.startsWith('route') ? 'debug' : 'info']({ node: node.name, ...details }, kind)
}
