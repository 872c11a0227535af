// What a daemon's settings ask it to serve. The larger parts are loaded only when wanted, so that a daemon stays small.
import type { Logger } from 'pino'
import type { SettingName, Settings } from '../config/settings.js'
import { expose, parseExposure } from '../gateways/expose.js'
import { FILE_PORT } from '../gateways/files/protocol.js'
import { describeForward, forward, parseForward } from '../gateways/forward.js'
import { answerPerf, PERF_PORT } from '../gateways/perf.js'
import { socks } from '../gateways/socks.js'
import type { IpGateway } from '../gateways/way-out/gateway.js'
import { addRoute, parseRoute } from '../gateways/way-out/route.js'
import { parseCidr } from '../host/cidr.js'
import { formatHostPort, parseLocalPort } from '../host/host-port.js'
import type { LocalNode } from '../node/local-node.js'
import type { Service, Wanted } from './service-set.js'

/** All that this file reads. */
export const SERVICE_SETTINGS = [
  ...['expose', 'perf', 'forward', 'socks', 'gateway', 'route'],
  ...['receive', 'overwrite', 'dns', 'dashboard', 'dashboard-token'],
] as const satisfies SettingName[]

type ServiceSettings = Pick<Settings, (typeof SERVICE_SETTINGS)[number]>

export interface ServiceHost {
  node: LocalNode
  ipGateway: IpGateway
  log: Logger
  warn: (message: string) => void
}

const portOf = (where: 'mesh' | 'local', port: number, isUdp = false): string =>
  `${where} ${port}/${isUdp ? 'udp' : 'tcp'}`

export function wantedServices(settings: ServiceSettings, host: ServiceHost): Wanted[] {
  const { node, ipGateway, warn } = host
  const all: Wanted[] = []
  const want = (what: unknown[], port: string | undefined, open: () => Promise<Service>): void =>
    void all.push({ key: JSON.stringify(what), port, open })

  for (const one of (settings.expose ?? []).map(parseExposure))
    want(['expose', one], portOf('mesh', one.port, one.isUdp), () => expose(node, one, warn))
  if (settings.perf !== false && !all.some(({ port }) => port === portOf('mesh', PERF_PORT)))
    want(['perf'], portOf('mesh', PERF_PORT), () => answerPerf(node))
  for (const one of (settings.forward ?? []).map(parseForward)) {
    want(['forward', one], portOf('local', one.local.port, one.isUdp), async () => {
      const gateway = await forward(node, { ...one, warn })
      return { ...gateway, note: describeForward({ ...one, local: gateway.local }) }
    })
  }
  for (const one of (settings.gateway ?? []).map(parseCidr))
    want(['gateway', one], undefined, () => ipGateway.offer(one))
  for (const one of (settings.route ?? []).map(parseRoute))
    want(['route', one], undefined, () => Promise.resolve(addRoute(node, one)))
  if (settings.socks !== undefined) {
    const local = parseLocalPort(settings.socks, 'SOCKS port')
    want(['socks', local], portOf('local', local.port), async () => {
      const proxy = await socks(node, { local, warn, routes: () => node.gateways() })
      return { ...proxy, note: `${formatHostPort(proxy.local)} is a SOCKS5 proxy to the mesh` }
    })
  }
  if (settings.dns !== undefined) {
    const local = parseLocalPort(settings.dns, 'DNS port')
    want(['dns', local], portOf('local', local.port, true), async () => {
      const server = await (await import('../dns/server.js')).serveDns(node, local)
      return { ...server, note: `${formatHostPort(server.local)} answers DNS for NAME.mesh` }
    })
  }
  const { receive, overwrite = false, dashboard, 'dashboard-token': token } = settings
  if (receive !== undefined)
    want(['receive', receive, overwrite], portOf('mesh', FILE_PORT), () => openInbox(host, receive, overwrite))
  if (dashboard !== undefined) {
    const local = parseLocalPort(dashboard, 'dashboard port')
    want(['dashboard', local, token], portOf('local', local.port), () => openDashboard(node, dashboard, token))
  }
  return all
}

async function openInbox({ node, log, warn }: ServiceHost, folder: string, overwrite: boolean): Promise<Service> {
  const { receiveFiles } = await import('../gateways/files/receive.js')
  const receiver = await receiveFiles(node, {
    folder,
    overwrite,
    onStored: ({ path, from, bytes, sha256 }) => log.info({ path, from, bytes, sha256 }, 'fileStored'),
    onFailed: warn,
  })
  return { close: () => receiver.close(), note: `${node.name} is receiving files into ${folder}` }
}

async function openDashboard(node: LocalNode, at: string, token: string | undefined): Promise<Service> {
  const [{ serveDashboard }, { NodeSource }] = await Promise.all([
    import('../dashboard/dashboard.js'),
    import('../dashboard/node-source.js'),
  ])
  const dashboard = await serveDashboard(at, token)
  dashboard.feed.show(new NodeSource(node))
  return { close: () => dashboard.close(), note: `the dashboard is at ${dashboard.url}` }
}
