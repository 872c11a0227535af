import { inputError } from '../../daemon/host/text-file.js'
import { HopwiseError } from '../../src/base/errors.js'
import { DEFAULT_ROUTING, routingNamed, type RoutingChoice } from '../../src/routing/protocols.js'
import type { Draft } from './draft.js'
import type { Flow } from './model.js'
import { MAX_DATAGRAM_BYTES } from './schema.js'

/** The key `routing`, checked against the flows. */
export function routingOf(draft: Draft, flows: Flow[]): { label: string; needsLinkSensing: boolean } {
  const { protocol, values, label } = choiceOf(draft)
  const { headerBytes, needsLinkSensing } = protocol.traits(values)
  const roomBytes = MAX_DATAGRAM_BYTES - headerBytes
  if (flows.some(({ load }) => load.kind === 'datagrams' && load.packetBytes > roomBytes))
    throw inputError(draft.placeOf('routing'), `with ${protocol.name}, a datagram holds at most ${roomBytes} bytes`)
  return { label, needsLinkSensing }
}

function choiceOf({ spec, placeOf }: Draft): RoutingChoice {
  try {
    return routingNamed(spec.routing ?? DEFAULT_ROUTING)
  } catch (error) {
    throw error instanceof HopwiseError ? inputError(placeOf('routing'), error.message) : error
  }
}
