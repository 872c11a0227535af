import { isDeepStrictEqual } from 'node:util'
import type { Logger } from 'pino'
import { messageOf } from '../src/base/errors.js'
import { SETTING_NAMES, type SettingName, type Settings } from './config/settings.js'
import { controlPath } from './control/path.js'
import { serveControl } from './control/server.js'
import { IpGateway } from './gateways/way-out/gateway.js'
import type { Log } from './host/log.js'
import { returnMemoryWhenQuiet } from './host/memory.js'
import { startNode } from './node/local-node.js'
import type { NodeEvent, NodeOptions } from './node/types.js'
import { type Service, ServiceSet } from './services/service-set.js'
import { SERVICE_SETTINGS, wantedServices } from './services/wanted.js'

const STOCK_NAMES = ['raspberrypi', 'localhost', 'ubuntu', 'debian', 'openwrt']
const RELOADED: SettingName[] = ['peer', 'cost', 'log-level', ...SERVICE_SETTINGS]

export interface Daemon {
  /** Takes new settings, all or none, and logs the outcome. It never rejects. */
  reload(read: () => Promise<Settings>): Promise<void>
  stop(): Promise<void>
}

/** A node, with a control socket, services and a log. */
export async function startDaemon(settings: Settings, { logger: log, output }: Log): Promise<Daemon> {
  const node = await startNode(nodeOptionsOf(settings))
  node.hostCounters.logLinesLost = () => output.droppedLines
  node.on('event', (event) => logEvent(log, event))
  const warn = (message: string): void => log.warn(message)
  const host = { node, ipGateway: new IpGateway(node, warn), log, warn }
  const services = new ServiceSet(warn)
  let controlServer: Service | undefined
  const { counters } = node.stack.context
  const stopReturningMemory = returnMemoryWhenQuiet(() => counters.bytesSent + counters.bytesReceived)
  const close = async (): Promise<void> => {
    stopReturningMemory()
    await node.close()
    await Promise.all([services.close(), controlServer?.close()])
  }
  try {
    for (const note of await services.become(wantedServices(settings, host))) log.info(note)
    const control = controlPath(settings.control, { create: true })
    controlServer = await serveControl(node, control)
    const { name, address, carriers, keys } = await node.status()
    log.info({ name, address, carriers, control, fingerprints: keys }, 'started')
    if (settings.name === undefined && STOCK_NAMES.includes(name))
      log.warn(`many hosts are called ${name}, and a name must be unique in the mesh: give this one its own --name`)
  } catch (error) {
    await close()
    throw error
  }

  let current = settings
  const reload = async (next: Settings): Promise<void> => {
    const changePeers = node.planPeers({ peers: next.peer, costs: next.cost })
    const notes = await services.become(wantedServices(next, host))
    changePeers()
    log.level = next['log-level'] ?? 'info'
    for (const note of notes) log.info(note)
    const waiting = differences(settings, next).filter((name) => !RELOADED.includes(name))
    if (waiting.length > 0) log.warn(`only a restart changes ${waiting.join(', ')}`)
    log.info({ changed: differences(current, next).filter((name) => RELOADED.includes(name)) }, 'reloaded')
    current = next
  }
  const refuse = (error: unknown): void => log.error(`the reload has changed nothing: ${messageOf(error)}`)
  let turn = Promise.resolve()
  let isStopping = false
  return {
    reload: (read) => (isStopping ? turn : (turn = turn.then(read).then(reload).catch(refuse))),
    stop: async () => {
      isStopping = true
      await turn
      await close()
      log.info('stopped')
    },
  }
}

const differences = (a: Settings, b: Settings): SettingName[] =>
  SETTING_NAMES.filter((name) => !isDeepStrictEqual(a[name], b[name]))

function nodeOptionsOf(settings: Settings): NodeOptions {
  const { name, port, listen, open, tun, multicast, transport, mtu, capture, timeout } = settings
  return {
    ...{ name, port, listen, open, tun, multicast, transport, mtu, capture },
    interfaces: settings.interface,
    waitForInterfaces: settings['wait-for-interface'],
    peers: settings.peer,
    costs: settings.cost,
    keyFile: settings['key-file'],
    routing: settings.routing,
    plainAodv: settings['plain-aodv'],
    timeoutMs: timeout === undefined ? undefined : timeout * 1000,
  }
}

function logEvent(log: Logger, event: NodeEvent): void {
  if (event.kind === 'warning') return log[event.code === 'nameConflict' ? 'error' : 'warn'](event.message)
  if (event.kind === 'keysChanged') return log.info({ fingerprints: event.keys }, event.kind)
  if (!('node' in event)) return
  const { kind, node, ...details } = event
  log[kind.startsWith('route') ? 'debug' : 'info']({ node: node.name, ...details }, kind)
}
