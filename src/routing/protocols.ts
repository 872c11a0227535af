// The routing protocols by name. Each is one folder, and nothing else knows one from another.
import { excerpt, HopwiseError } from '../base/errors.js'
import { settleOptions } from '../base/options.js'
import { aodv } from './aodv/protocol.js'
import { dsdv } from './dsdv/protocol.js'
import { dsr } from './dsr/protocol.js'
import { ideal } from './ideal/protocol.js'
import type { RoutingProtocol } from './routing.js'

export const DEFAULT_ROUTING = 'aodv'

const PROTOCOLS: RoutingProtocol[] = [aodv, dsr, dsdv, ideal]

export interface RoutingChoice {
  protocol: RoutingProtocol
  values: Record<string, number>
  /** The name with the options that differ from their defaults, as a user would write it. */
  label: string
}

/** `text` is NAME[:KEY=VALUE]... */
export function routingNamed(text: string): RoutingChoice {
  const [name = '', ...settings] = text.split(':')
  const protocol = PROTOCOLS.find((one) => one.name === name.trim().toLowerCase())
  if (protocol) return { protocol, ...settleOptions(protocol.name, protocol.options, settings) }
  const names = PROTOCOLS.map((one) => one.name).join(', ')
  throw new HopwiseError('EINVAL', `there is no routing protocol "${excerpt(name)}": use one of ${names}`)
}
