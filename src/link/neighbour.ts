import type { Address } from '../address.js'
import type { Link } from './link.js'

/** One boot of a node in range. It has a link on each carrier that hears it, and uses one of them. */
export interface Neighbour {
  readonly address: Address
  readonly boot: number
  /** As its latest hello claimed. */
  name: string | undefined
  /** How long it may stay silent, from the interval that its hellos promise. */
  holdMs: number
  links: Link[]
  active: Link | undefined
  /** The boot that this one replaced. */
  readonly previous: { boot: number; endedAtMs: number } | undefined
}
