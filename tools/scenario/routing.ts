import { inputError } from '../../daemon/host/text-file.js'
import { HopwiseError } from '../../src/base/errors.js'
import { DEFAULT_ROUTING, routingNamed } from '../../src/routing/protocols.js'
import type { Draft } from './draft.js'

/** The key `routing`. */
export function routingOf({ spec, placeOf }: Draft): { label: string; needsLinkSensing: boolean } {
  try {
    const { protocol, values, label } = routingNamed(spec.routing ?? DEFAULT_ROUTING)
    return { label, needsLinkSensing: protocol.traits(values).needsLinkSensing }
  } catch (error) {
    throw error instanceof HopwiseError ? inputError(placeOf('routing'), error.message) : error
  }
}
