// Each of these is a flag of the daemon, a key of its config file and an environment variable.
import { DEFAULT_MTU } from '../../src/stack.js'
import { DEFAULT_TIMEOUT_MS } from '../../src/transport/settings.js'
import { MTU_RANGE } from '../../src/wire/frame.js'
import { DEFAULT_PORT } from '../node/options.js'

export type Setting = { describe: string } & (
  | { kind: 'text' | 'path' | 'list' | 'switch' }
  | { kind: 'number'; min: number; max: number; isWhole: boolean }
  | { kind: 'choice'; choices: readonly string[] }
)

const of = <const Kind>(kind: Kind, describe: string): { kind: Kind; describe: string } => ({ kind, describe })

const JOINING = {
  name: of('text', "This node's name, unique in the mesh (default: the host name)"),
  'key-file': of('path', 'The mesh\'s key, from "hopwise keygen"'),
  open: of('switch', 'Use no key: anyone in range can join the mesh and read its traffic'),
  interface: of('list', 'Find neighbours on this interface'),
  'wait-for-interface': of('switch', 'Start even if an interface does not exist yet'),
  port: {
    ...of('number', `The UDP port on the interfaces (default: ${DEFAULT_PORT})`),
    min: 1,
    max: 65_535,
    isWhole: true,
  },
  listen: of('text', 'HOST:PORT on which to talk to peers'),
  peer: of('list', 'HOST:PORT of a neighbour, for a network with no broadcast'),
  cost: of('list', 'IFACE=FACTOR or HOST:PORT=FACTOR: multiply the measured cost of those links'),
} as const satisfies Record<string, Setting>

const OFFERING = {
  expose: of('list', 'PORT[/udp][=HOST:PORT]: lead this mesh port to a service (default: the same port on 127.0.0.1)'),
  receive: of('path', 'Store the files that any node sends in this folder'),
  overwrite: of('switch', 'With --receive, replace a file of the same name'),
  gateway: of('list', 'CIDR: offer these addresses, beyond this host, to the mesh'),
  perf: of('switch', 'Answer "hopwise perf" (the default); --no-perf refuses it'),
} as const satisfies Record<string, Setting>

const REACHING = {
  forward: of('list', '[HOST:]PORT[/udp]=NODE:PORT: lead a local port to a port on the mesh'),
  socks: of('text', '[HOST:]PORT for a SOCKS5 proxy to the mesh'),
  tun: of('text', 'Carry IPv4 and IPv6 through a TUN device of this name (Linux, as root)'),
  multicast: of('switch', "Carry the TUN device's multicast and broadcast, for mDNS and DDS"),
  route: of('list', 'CIDR=NODE: reach these addresses through that gateway, by SOCKS and by --tun'),
  dns: of('text', '[HOST:]PORT for a DNS server that answers NAME.mesh'),
} as const satisfies Record<string, Setting>

const WATCHING = {
  dashboard: of('text', '[HOST:]PORT for the dashboard and the metrics (on 127.0.0.1 by default)'),
  'dashboard-token': of('text', "The dashboard's password (default: none on loopback, and elsewhere a random one)"),
  capture: of('path', 'Write every frame to this pcap file'),
  'log-level': {
    ...of('choice', 'What to log (default: info)'),
    choices: ['debug', 'info', 'warn', 'error', 'silent'],
  },
  'log-format': { ...of('choice', 'How (default: text on a terminal, and JSON otherwise)'), choices: ['text', 'json'] },
} as const satisfies Record<string, Setting>

const TUNING = {
  transport: of('text', 'One of those that "hopwise transports" lists'),
  routing: of('text', 'The routing protocol, the same on every node: aodv (default), dsr or dsdv'),
  mtu: {
    ...of(
      'number',
      `The MTU that packets are sized for; a link with a smaller one splits them (default: ${DEFAULT_MTU})`,
    ),
    ...MTU_RANGE,
    isWhole: true,
  },
  timeout: {
    ...of(
      'number',
      `End a connection after this many seconds with no progress (default: ${DEFAULT_TIMEOUT_MS / 1000})`,
    ),
    min: 1,
    max: 86_400,
    isWhole: false,
  },
  'plain-aodv': of('switch', 'Switch off every aid beyond RFC 3561, for experiments'),
} as const satisfies Record<string, Setting>

const RUNNING = {
  control: of('path', 'The control socket'),
} as const satisfies Record<string, Setting>

/** Under their headings in `hopwise daemon --help`. */
export const SETTING_GROUPS = {
  'Join a mesh': JOINING,
  'Offer something to the mesh': OFFERING,
  'Let programs reach the mesh': REACHING,
  'Watch it': WATCHING,
  'Tune it, or experiment': TUNING,
  'Run unattended': RUNNING,
}

export const SETTINGS = { ...JOINING, ...OFFERING, ...REACHING, ...WATCHING, ...TUNING, ...RUNNING }

export type SettingName = keyof typeof SETTINGS

interface ValueOfKind {
  text: string
  path: string
  choice: string
  list: string[]
  switch: boolean
  number: number
}

export type Settings = { [Name in SettingName]?: ValueOfKind[(typeof SETTINGS)[Name]['kind']] }

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[]

export function variableOf(name: SettingName | 'config'): string {
  return `HOPWISE_${name.toUpperCase().replaceAll('-', '_')}`
}
