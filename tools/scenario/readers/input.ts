import type { FixedLink, Flow } from '../model.js'
import type { Track } from '../track.js'

export interface Mobility {
  kind: 'mobility'
  format: string
  ids: string[]
  tracks: Track[]
  /** The time of the last timed line. */
  endMs: number
}

export interface Topology {
  kind: 'topology'
  format: string
  ids: string[]
  links: FixedLink[]
}

export interface Traffic {
  kind: 'traffic'
  format: string
  flows: (Flow<string> & { place: string })[]
}

/** What another tool's file holds. */
export type Input = Mobility | Topology | Traffic

export type Warn = (message: string) => void
