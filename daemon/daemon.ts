import type { Logger } from 'pino'
import type { Settings } from './config/settings.js'
import { controlPath } from './control/path.js'
import { serveControl } from './control/server.js'
import { expose, parseExposure } from './gateways/expose.js'
import { describeForward, forward, parseForward } from './gateways/forward.js'
import { answerPerf, PERF_PORT } from './gateways/perf.js'
import { socks } from './gateways/socks.js'
import { IpGateway } from './gateways/way-out/gateway.js'
import { addRoute, parseRoute } from './gateways/way-out/route.js'
import { parseCidr } from './host/cidr.js'
import { formatHostPort, parseLocalPort } from './host/host-port.js'
import type { Log } from './host/log.js'
import { type LocalNode, startNode } from './node/local-node.js'
import type { NodeEvent, NodeOptions } from './node/types.js'

const STOCK_NAMES = ['raspberrypi', 'localhost', 'ubuntu', 'debian', 'openwrt']

interface Service {
  close(): Promise<void>
}

export interface Daemon {
  stop(): Promise<void>
}

/** A node, with a control socket, gateways and a log. */
export async function startDaemon(settings: Settings, { logger: log, output }: Log): Promise<Daemon> {
  const node = await startNode(nodeOptionsOf(settings))
  node.hostCounters.logLinesLost = () => output.droppedLines
  node.on('event', (event) => logEvent(log, event))
  const services: Service[] = []
  const close = async (): Promise<void> => {
    await node.close()
    await Promise.all(services.map((service) => service.close()))
  }
  try {
    await openGateways(node, settings, log, services)
    if (settings.receive !== undefined) services.push(await openInbox(node, settings.receive, settings, log))
    if (settings.dns !== undefined) services.push(await openDns(node, settings.dns, log))
    if (settings.dashboard !== undefined) services.push(await openDashboard(node, settings.dashboard, settings, log))
    const control = controlPath(settings.control, { create: true })
    services.push(await serveControl(node, control))
    const { name, address, carriers, keys } = await node.status()
    log.info({ name, address, carriers, control, fingerprints: keys }, 'started')
    if (settings.name === undefined && STOCK_NAMES.includes(name))
      log.warn(`many hosts are called ${name}, and a name must be unique in the mesh: give this one its own --name`)
  } catch (error) {
    await close()
    throw error
  }
  return { stop: () => close().then(() => log.info('stopped')) }
}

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

async function openGateways(node: LocalNode, settings: Settings, log: Logger, services: Service[]): Promise<void> {
  const warn = (message: string): void => log.warn(message)
  const exposures = (settings.expose ?? []).map(parseExposure)
  for (const exposure of exposures) services.push(await expose(node, exposure, warn))
  if (settings.perf !== false && !exposures.some(({ port, isUdp }) => port === PERF_PORT && !isUdp))
    await answerPerf(node)
  for (const wanted of (settings.forward ?? []).map(parseForward)) {
    const gateway = await forward(node, { ...wanted, warn })
    services.push(gateway)
    log.info(describeForward({ ...wanted, local: gateway.local }))
  }
  const ipGateway = new IpGateway(node, warn)
  for (const text of settings.gateway ?? []) services.push(await ipGateway.offer(parseCidr(text)))
  for (const text of settings.route ?? []) services.push(addRoute(node, parseRoute(text)))
  if (settings.socks === undefined) return
  const proxy = await socks(node, {
    local: parseLocalPort(settings.socks, 'SOCKS port'),
    warn,
    routes: () => node.gateways(),
  })
  services.push(proxy)
  log.info(`${formatHostPort(proxy.local)} is a SOCKS5 proxy to the mesh`)
}

async function openInbox(node: LocalNode, folder: string, { overwrite }: Settings, log: Logger): Promise<Service> {
  const { receiveFiles } = await import('./gateways/files/receive.js')
  const receiver = await receiveFiles(node, {
    folder,
    overwrite,
    onStored: ({ path, from, bytes, sha256 }) => log.info({ path, from, bytes, sha256 }, 'fileStored'),
    onFailed: (message) => log.warn(message),
  })
  log.info(`${node.name} is receiving files into ${folder}`)
  return receiver
}

async function openDns(node: LocalNode, at: string, log: Logger): Promise<Service> {
  const server = await (await import('./dns/server.js')).serveDns(node, parseLocalPort(at, 'DNS port'))
  log.info(`${formatHostPort(server.local)} answers DNS for NAME.mesh`)
  return server
}

/** Loaded only when wanted, so that a daemon without one stays small. */
async function openDashboard(node: LocalNode, at: string, settings: Settings, log: Logger): Promise<Service> {
  const [{ serveDashboard }, { NodeSource }] = await Promise.all([
    import('./dashboard/dashboard.js'),
    import('./dashboard/node-source.js'),
  ])
  const dashboard = await serveDashboard(at, settings['dashboard-token'])
  dashboard.feed.show(new NodeSource(node))
  log.info(`the dashboard is at ${dashboard.url}`)
  return dashboard
}

function logEvent(log: Logger, event: NodeEvent): void {
  if (event.kind === 'warning') return log[event.code === 'nameConflict' ? 'error' : 'warn'](event.message)
  if (event.kind === 'keysChanged') return log.info({ fingerprints: event.keys }, event.kind)
  if (!('node' in event)) return
  const { kind, node, ...details } = event
  log[kind.startsWith('route') ? 'debug' : 'info']({ node: node.name, ...details }, kind)
}
