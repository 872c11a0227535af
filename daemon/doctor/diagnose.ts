import { setTimeout as sleep } from 'node:timers/promises'
import type { Address } from '../../src/base/address.js'
import type { Stack } from '../../src/stack.js'
import type { LinkOptions } from '../udp/link-options.js'
import { interfacesTowards } from '../udp/interfaces.js'
import { LISTEN_CARRIER } from '../udp/peer-socket.js'
import type { RefusedSend } from '../udp/refused-sends.js'
import {
  type Diagnosis,
  type Finding,
  fragmentsNote,
  mtuFinding,
  oneWayFinding,
  refusedSendFinding,
} from './findings.js'
import { examineFilter, examineInterface, examineMtu, examineRadio, obstacleFinding } from './interfaces.js'
import { canFragment, measureMtu } from './link-mtu.js'
import { isOverheard, judgeSender, senderKey } from './unauthenticated-senders.js'

/** Time enough for a neighbour that is just being met to become one. */
const SETTLE_MS = 1500
const MAX_MEASURED_LINKS = 16
/** A relay may drop a request, and all must be answered within the settling time. */
const TWIN_SEARCHES = { count: 3, gapMs: 400 }

export interface Patient {
  stack: Stack
  options: LinkOptions & { mtu: number; port: number }
  /** What the node has noticed by itself of late. */
  noticed(): Finding[]
  /** Why interfaces that are up have no carrier. */
  obstacles(): { name: string; cause: string }[]
  refusedSends(): RefusedSend[]
}

/** All that is wrong with a node's links. It takes a few seconds, and pings the neighbours. */
export async function diagnose(patient: Patient): Promise<Diagnosis> {
  const { stack, options } = patient
  const { neighbours, context } = stack
  const unconfirmed = (): Address[] => [...neighbours.all()].flatMap(({ address, active }) => (active ? [] : [address]))
  const atFirst = unconfirmed()
  const names = [...new Set(options.interfaces)]
  const [radios, interfaces, mtus, links] = await Promise.all([
    Promise.all(interfacesInUse(patient).map(examineRadio)),
    Promise.all(names.map(examineInterface)),
    Promise.all(names.map((name) => examineMtu(stack, name, options.mtu))),
    Promise.all(
      neighbours
        .activeLinks()
        .filter((link) => !canFragment(link))
        .slice(0, MAX_MEASURED_LINKS)
        .map(({ address }) => examineLink(patient, address)),
    ),
    seekTwin(stack),
    sleep(SETTLE_MS),
  ])
  const refused = patient.refusedSends()
  // The far side is not to blame for what never left this host.
  const isRefused = (endpoint: string): boolean => refused.some(({ address }) => address === hostOf(endpoint))
  const heard = neighbours.admission.unauthenticated
    .all()
    .filter(
      ({ reason, address = 0, sinceMs, endpoint }) =>
        reason !== 'unproven' ||
        (context.clock.now() - sinceMs > SETTLE_MS && !neighbours.linkTo(address) && !isRefused(endpoint)),
    )
  const senders = [...new Map(heard.map((sender) => [senderKey(sender), sender])).values()]
  const oneWay = [...neighbours.all()].filter(
    ({ address, active, links: all }) =>
      !active &&
      atFirst.includes(address) &&
      all.some(({ heardAtMs }) => context.clock.now() - heardAtMs < 2 * SETTLE_MS) &&
      !all.some(({ carrier, endpoint }) => isRefused(carrier.describe(endpoint))),
  )
  const filters = await Promise.all(names.map((name) => examineFilter(stack, name)))
  const findings = [
    ...interfaces.flat(),
    ...mtus.flatMap((one) => one.findings),
    ...patient.obstacles().map(obstacleFinding),
    ...filters.flat(),
    ...refused.map(refusedSendFinding),
    ...patient
      .noticed()
      .filter(({ code }) => code === 'nameConflict' || (code === 'mtuTooSmall' && links.flat().length === 0)),
    ...senders.filter((one) => !isOverheard(stack, one)).map((one) => judgeSender(stack, one)),
    ...oneWay.map(({ address }) => oneWayFinding(context.names.label(address))),
    ...links.flat(),
  ]
  // A radio's other settings do not explain silence.
  const isExplained = findings.length > 0 || radios.flat().some(({ code }) => code === 'radioBlocked')
  const isAlone = neighbours.activeLinks().length === 0
  return {
    findings: [...radios.flat(), ...findings, ...(isAlone && !isExplained ? [silenceFinding(patient)] : [])],
    notes: [
      ...senders.filter((one) => isOverheard(stack, one)).map((one) => judgeSender(stack, one)),
      ...mtus.flatMap((one) => one.notes),
      ...neighbours
        .activeLinks()
        .filter((link) => canFragment(link) && link.mtu.frameBytes < context.maxFrameBytes)
        .map(({ address }) => fragmentsNote(`the link to ${context.names.label(address)} has a small MTU`)),
    ],
  }
}

async function seekTwin({ routing }: Stack): Promise<void> {
  for (let count = 0; count < TWIN_SEARCHES.count; count++) {
    routing.seekTwin?.()
    await sleep(TWIN_SEARCHES.gapMs)
  }
}

const hostOf = (endpoint: string): string => /^\[?(.*?)\]?:\d+$/.exec(endpoint.trim())?.[1] ?? ''

/** Those that were given, and those on whose subnets the `listen` socket has its address, a peer or a neighbour. */
function interfacesInUse({ stack, options: { interfaces = [], listen = '', peers = [] } }: Patient): string[] {
  const neighbours = stack.neighbours.activeLinks().filter(({ carrier }) => carrier.name === LISTEN_CARRIER)
  const hosts = [listen, peers, neighbours.map(({ carrier, endpoint }) => carrier.describe(endpoint))]
    .flat()
    .map((text) => hostOf(text).replace('::ffff:', ''))
  return [...new Set([...interfaces, ...interfacesTowards(hosts)])]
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
      ? [
          `check that a daemon listens at ${peers.join(', ')}, that both firewalls let UDP through, and that it has the same key, since a node with a key answers no other`,
        ]
      : []),
    ...(listen !== undefined && peers.length === 0 ? ["give this node a --peer, or name it as another's"] : []),
  ]
  return { code: 'nothingHeard', message: 'no other node is heard', remedy: remedies.join('; ') }
}
