import type { Contact, FixedLink, Flow, Span } from '../model.js'
import type { Track } from '../track.js'
import type { Source } from './source.js'

export interface Mobility {
  kind: 'mobility'
  format: string
  ids: string[]
  tracks: Track[]
  /** The time of the last timed line. */
  endMs: number
  /** For each node, when it is on the air, if the format says so. */
  onAir?: Span[][]
  /** For each node, when the file speaks of it, if that is only a hint. `--on-air listed` makes it `onAir`. */
  listed?: Span[][]
  /** Which nodes `listed` would keep off the air, if the file was surely meant so. */
  unlisted?: string
  /** For each node, the Tcl variable that holds it. */
  variables?: string[]
  /** Another seed would give something else. */
  usesSeed?: boolean
  /** Of a file that is a whole scenario: its flows, and other keys as a scenario file would write them. */
  flows?: Traffic['flows']
  settings?: Record<string, unknown>
}

export interface Topology {
  kind: 'topology'
  format: string
  ids: string[]
  links: FixedLink[]
  /** Of a contact trace: when the links come and go, in order, and the time of the last timed line. */
  contacts?: Contact[]
  endMs?: number
}

export interface Traffic {
  kind: 'traffic'
  format: string
  flows: (Flow<string> & {
    place: string
    /** The Tcl variables that hold its ends. */
    variables: readonly [string, string]
    /** The parts of its load that are ns-2's defaults, which a scenario's own keys go before. */
    assumed: ('segmentBytes' | 'maxWindowSegments')[]
  })[]
  usesSeed?: boolean
}

/** What another tool's file holds. */
export type Input = Mobility | Topology | Traffic

export type Warn = (message: string) => void

/**
 * "surely" is for a mark that no other format has, and "possibly" for a shape that is typical of this one. A file that
 * could be read so, but might be anything, has "barely": that is offered in a message, and never chosen.
 */
export type Evidence = 'surely' | 'possibly' | 'barely' | undefined

/** One format. `formats.ts` lists them. */
export interface Reader {
  /** What `--format` calls it. */
  name: string
  /** What a message says that the file would be, such as "a list of edges". */
  summary: string
  recognise(source: Source): Evidence
  read(source: Source): Input
}
