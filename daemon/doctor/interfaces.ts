// What can be wrong with one of the host's interfaces.
import type { Stack } from '../../src/stack.js'
import { MTU_RANGE } from '../../src/wire/frame.js'
import { procFile } from '../host/proc-file.js'
import { bindingsOf, interfaceNames } from '../udp/interfaces.js'
import { divertedTo } from '../udp/routes.js'
import { type Diagnosis, type Finding, fragmentsNote, mtuFinding } from './findings.js'
import { interfaceState } from './interface-state.js'
import { canFragment } from './link-mtu.js'
import { radioState } from './radio-state.js'
import { judgeRadio } from './radio.js'
import { hasNeighbourOn, interfaceOf } from './unauthenticated-senders.js'

export async function examineRadio(name: string): Promise<Finding[]> {
  const radio = await radioState(name)
  return radio ? judgeRadio(name, radio) : []
}

export async function examineInterface(name: string): Promise<Finding[]> {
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
  return []
}

/** A small MTU is a fault only where a link on the interface cannot fragment. */
export async function examineMtu({ neighbours }: Stack, name: string, mtu: number): Promise<Diagnosis> {
  const state = await interfaceState(name)
  if (!state || state.mtu >= mtu) return { findings: [], notes: [] }
  const what = `interface ${name} has an MTU of ${state.mtu}, too small for whole frames`
  if (state.mtu < MTU_RANGE.min)
    return {
      findings: [{ code: 'mtuTooSmall', message: what, remedy: `raise it to ${MTU_RANGE.min} or more` }],
      notes: [],
    }
  return neighbours.activeLinks().every((link) => interfaceOf(link.carrier.name) !== name || canFragment(link))
    ? { findings: [], notes: [fragmentsNote(what)] }
    : { findings: [mtuFinding(what, state.mtu)], notes: [] }
}

export function obstacleFinding({ name, cause }: { name: string; cause: string }): Finding {
  const [, why = cause, remedy = 'mend that, and the daemon takes it up by itself'] = /^(.*?): (.*)$/.exec(cause) ?? []
  return { code: 'interfaceUnusable', message: `interface ${name} cannot be used: ${why}`, remedy }
}

/** Strict reverse-path filtering (RFC 3704) drops what comes by another interface than the routes would answer by. */
export async function examineFilter(stack: Stack, name: string): Promise<Finding[]> {
  const mode = Math.max(...['all', name].map((scope) => Number(procFile(`sys/net/ipv4/conf/${scope}/rp_filter`))))
  if (mode !== 1 || hasNeighbourOn(stack, name)) return []
  const other = (await Promise.all(bindingsOf(name).map((binding) => divertedTo(binding)))).find(Boolean)
  if (other === undefined) return []
  return [
    {
      code: 'interfaceUnusable',
      message: `the host drops the IPv4 that ${name} receives, since it routes that subnet by ${other}`,
      remedy: `run "sudo sysctl net/ipv4/conf/${name}/rp_filter=2", or give it a subnet of its own`,
    },
  ]
}
