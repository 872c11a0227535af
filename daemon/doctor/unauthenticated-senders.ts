// Tells a node that is shut out by mistake from one that belongs to another mesh on the same channel.
import type { UnauthenticatedSender } from '../../src/context/events.js'
import type { Stack } from '../../src/stack.js'
import { LISTEN_CARRIER } from '../udp/peer-socket.js'
import { type Finding, refusalFinding } from './findings.js'

export const interfaceOf = (carrier: string): string => carrier.replace(/\/IPv\d$/, '')

export function hasNeighbourOn({ neighbours }: Stack, name: string): boolean {
  return [...neighbours.all()].some(({ links }) =>
    links.some(({ state, carrier }) => state === 'up' && interfaceOf(carrier.name) === name),
  )
}

/**
 * Whether it is merely overheard, on an interface where this node has a mesh of its own. One that speaks to the
 * `listen` socket means this node.
 */
export function isOverheard(stack: Stack, { carrier, reason }: UnauthenticatedSender): boolean {
  return reason !== 'unproven' && carrier !== LISTEN_CARRIER && hasNeighbourOn(stack, interfaceOf(carrier))
}

/** The same for one node's addresses on one interface. */
export function senderKey({ carrier, reason, address, endpoint }: UnauthenticatedSender): string {
  return `${interfaceOf(carrier)} ${reason} ${address ?? endpoint}`
}

export function judgeSender(stack: Stack, sender: UnauthenticatedSender): Finding {
  const finding = refusalFinding(sender, stack.context.names)
  if (!isOverheard(stack, sender)) return finding
  return { ...finding, remedy: `that is no fault if it belongs to another mesh; otherwise ${finding.remedy}` }
}
