import { setTimeout as sleep } from 'node:timers/promises'
import type { Address } from '../../src/address.js'
import type { Stack } from '../../src/stack.js'
import type { NodeOptions } from '../node/types.js'
import { bindingsOf, interfaceNames, interfacesTowards } from '../udp/interfaces.js'
import { LISTEN_CARRIER } from '../udp/peer-socket.js'
import { type Finding, mtuFinding, oneWayFinding, strangerFinding } from './findings.js'
import { interfaceState } from './interface-state.js'
import { measureMtu } from './link-mtu.js'
import { radioState } from './radio-state.js'
import { judgeRadio } from './radio.js'

/** Time enough for a neighbour that is just being met to become one. */
const SETTLE_MS = 1500
const MAX_MEASURED_LINKS = 16

export interface Patient {
  stack: Stack
  options: NodeOptions & { mtu: number; port: number }
  /** What the node has noticed by itself of late. */
  noticed(): Finding[]
}

/** All that is wrong with a node's links. It takes a few seconds, and pings the neighbours. */
export async function diagnose(patient: Patient): Promise<Finding[]> {
  const { stack, options } = patient
  const { neighbours, context } = stack
  const unconfirmed = (): Address[] => [...neighbours.all()].flatMap(({ address, active }) => (active ? [] : [address]))
  const atFirst = unconfirmed()
  const [radios, interfaces, links] = await Promise.all([
    Promise.all(interfacesInUse(patient).map(examineRadio)),
    Promise.all([...new Set(options.interfaces)].map((name) => examineInterface(name, options.mtu))),
    Promise.all(
      neighbours
        .activeLinks()
        .slice(0, MAX_MEASURED_LINKS)
        .map(({ address }) => examineLink(patient, address)),
    ),
    sleep(SETTLE_MS),
  ])
  const strangers = neighbours.gate.strangers
    .all()
    .filter(
      ({ reason, address = 0, sinceMs }) =>
        reason !== 'unproven' || (context.clock.now() - sinceMs > SETTLE_MS && !neighbours.linkTo(address)),
    )
  const oneWay = [...neighbours.all()].filter(
    ({ address, active, links: all }) =>
      !active &&
      atFirst.includes(address) &&
      all.some(({ heardAtMs }) => context.clock.now() - heardAtMs < 2 * SETTLE_MS),
  )
  const findings = [
    ...interfaces.flat(),
    ...patient
      .noticed()
      .filter(({ code }) => code === 'nameConflict' || (code === 'mtuTooSmall' && links.flat().length === 0)),
    ...strangers.map((stranger) => strangerFinding(stranger, context.names)),
    ...oneWay.map(({ address }) => oneWayFinding(context.names.label(address))),
    ...links.flat(),
  ]
  // A radio's other settings do not explain silence.
  const isExplained = findings.length > 0 || radios.flat().some(({ code }) => code === 'radioBlocked')
  const isAlone = neighbours.activeLinks().length === 0
  return [...radios.flat(), ...findings, ...(isAlone && !isExplained ? [silenceFinding(patient)] : [])]
}

/** Those that were given, and those on whose subnets the `listen` socket has its address, a peer or a neighbour. */
function interfacesInUse({ stack, options: { interfaces = [], listen = '', peers = [] } }: Patient): string[] {
  const neighbours = stack.neighbours.activeLinks().filter(({ carrier }) => carrier.name === LISTEN_CARRIER)
  const hosts = [listen, peers, neighbours.map(({ carrier, endpoint }) => carrier.describe(endpoint))]
    .flat()
    .map((text) => /^\[?(?:::ffff:)?(.*?)\]?:\d+$/.exec(text.trim())?.[1] ?? '')
  return [...new Set([...interfaces, ...interfacesTowards(hosts)])]
}

async function examineRadio(name: string): Promise<Finding[]> {
  const radio = await radioState(name)
  return radio ? judgeRadio(name, radio) : []
}

async function examineInterface(name: string, mtu: number): Promise<Finding[]> {
  if (!interfaceNames().includes(name))
    return [
      {
        code: 'interfaceMissing',
        message: `there is no interface ${name}`,
        remedy: `plug it in, or choose from ${interfaceNames().join(', ')}`,
      },
    ]
  const state = await interfaceState(name)
  const isBound = bindingsOf(name).length > 0
  if (state && !state.isUp)
    return [
      {
        code: 'interfaceDown',
        message: `interface ${name} is down`,
        remedy: `run "sudo ip link set ${name} up"`,
      },
    ]
  if (state && !state.isRunning)
    return [
      {
        code: 'interfaceDown',
        message: `the link of interface ${name} is down`,
        remedy: 'join it to a network, or plug its cable in',
      },
    ]
  if (!isBound) {
    const message = `interface ${name} ${state ? '' : 'is down, or '}has no address`
    return [
      {
        code: 'noAddress',
        message,
        remedy: 'switch IPv6 on for it, or give it an IPv4 address in a subnet that its neighbours share',
      },
    ]
  }
  return state && state.mtu < mtu
    ? [mtuFinding(`interface ${name} has an MTU of ${state.mtu}, too small for whole frames`, state.mtu)]
    : []
}

async function examineLink({ stack, options }: Patient, neighbour: Address): Promise<Finding[]> {
  const mtu = await measureMtu(stack, neighbour, options.mtu)
  if (mtu === undefined || mtu === options.mtu) return []
  return [
    mtuFinding(`the link to ${stack.context.names.label(neighbour)} drops large frames: its MTU is too small`, mtu),
  ]
}

function silenceFinding({ options: { interfaces = [], peers = [], listen, port } }: Patient): Finding {
  const remedies = [
    ...(interfaces.length > 0
      ? [
          `check that one is in range on the same channel, and that the firewall lets UDP port ${port} in; if the network passes no broadcast, use --listen and --peer`,
        ]
      : []),
    ...(peers.length > 0
      ? [`check that a daemon listens at ${peers.join(', ')}, and that both firewalls let UDP through`]
      : []),
    ...(listen !== undefined && peers.length === 0 ? ["give this node a --peer, or name it as another's"] : []),
  ]
  return { code: 'nothingHeard', message: 'no other node is heard', remedy: remedies.join('; ') }
}
