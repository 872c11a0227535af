// The words for what can be wrong with a node, for its log and for `hopwise doctor`.
import type { Refusal, UnauthenticatedSender } from '../../src/context/events.js'
import type { Names } from '../../src/context/names.js'
import { WIRE_VERSION } from '../../src/wire/frame.js'
import type { RefusedSend } from '../udp/refused-sends.js'

/** Later releases may add codes. */
export interface Finding {
  code:
    | Exclude<Refusal, 'unproven'>
    | 'interfaceMissing'
    | 'interfaceDown'
    | 'noAddress'
    | 'interfaceUnusable'
    | 'sendRefused'
    | 'radioBlocked'
    | 'noCountry'
    | 'powerSaving'
    | 'mtuTooSmall'
    | 'oneWay'
    | 'nameConflict'
    | 'nothingHeard'
  message: string
  remedy: string
}

export interface Diagnosis {
  findings: Finding[]
  /** Worth knowing, and no fault of this node or its mesh. */
  notes: Finding[]
}

export const sentenceOf = ({ message, remedy }: Finding): string => `${message}: ${remedy}`

export function refusalFinding(
  { carrier, endpoint, reason, address, routing }: UnauthenticatedSender,
  names: Names,
): Finding {
  const who = `${address === undefined ? 'something' : names.label(address)} at ${endpoint} (${carrier})`
  switch (reason) {
    case 'otherVersion':
      return {
        code: reason,
        message: `${who} speaks another version than ${WIRE_VERSION} of the protocol, or is not Hopwise`,
        remedy: 'upgrade the older node, or move this mesh to another port',
      }
    case 'otherRouting':
      return {
        code: reason,
        message: `${who} routes by ${routing ?? 'another protocol'}, and this node does not`,
        remedy: 'give both the same --routing; release 0.1.0 has only aodv',
      }
    case 'wrongKey':
      return {
        code: reason,
        message: `${who} has the wrong key`,
        remedy: 'copy one key file to both nodes; "hopwise status" shows its fingerprint',
      }
    case 'hasKey':
      return {
        code: reason,
        message: `${who} has a key, and this node has none`,
        remedy: 'give this one the same --key-file, in place of --open',
      }
    case 'hasNoKey':
      return {
        code: reason,
        message: `${who} has no key, and this node has one`,
        remedy: 'give that one the same --key-file, in place of --open',
      }
    case 'unproven':
      return oneWayFinding(who)
  }
}

export function oneWayFinding(who: string): Finding {
  return {
    code: 'oneWay',
    message: `${who} is heard, and does not hear this node: the link is one-way`,
    remedy: 'let the UDP port through its firewall, or bring the two closer',
  }
}

export function refusedSendFinding({ address, code, cause }: RefusedSend): Finding {
  const route = `see "ip route get ${address.replace(/^::ffff:|%.*/g, '')}"`
  const fullTable = 'and "dmesg" for a neighbour table that is full'
  const remedies: Record<string, string> = {
    EPERM: "let UDP out through this host's own firewall",
    EINVAL: `${route} for a black-hole route, ${fullTable}`,
    ENOBUFS: `see whether the interface's driver has stalled, ${fullTable}`,
  }
  return {
    code: 'sendRefused',
    message: `this host cannot send to ${address} (${code}, ${cause})`,
    remedy: remedies[code] ?? `check its own routes and addresses: ${route}`,
  }
}

export function conflictFinding(name: string, carrier: string | undefined): Finding {
  const where = carrier === undefined ? 'in different parts of the mesh' : `one is heard on ${carrier}`
  return {
    code: 'nameConflict',
    message: `two nodes have the name or address ${name} (${where}), and what is sent to it may reach either`,
    remedy: 'give each its own --name; hosts that were cloned from one card or image share a host name',
  }
}

/** For a link that cannot fragment. */
export function mtuFinding(what: string, mtu: number | undefined): Finding {
  const otherwise =
    mtu === undefined
      ? 'if the radio is not just weak, "hopwise doctor" finds the --mtu to set on every node'
      : `raise its MTU, or start every node with --mtu ${mtu}`
  const remedy = `run a release after 0.1.0 without --plain-aodv at both ends, which splits such frames; or ${otherwise}`
  return { code: 'mtuTooSmall', message: what, remedy }
}

export function fragmentsNote(what: string): Finding {
  return {
    code: 'mtuTooSmall',
    message: what,
    remedy: 'that is no fault, since large frames cross in pieces; a larger MTU would be a little faster',
  }
}
