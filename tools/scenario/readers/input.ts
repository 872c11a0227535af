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
  flows: (Flow<string> & { place: string })[]
}

/** What another tool's file holds. */
export type Input = Mobility | Topology | Traffic

export type Warn = (message: string) => void

/** "surely" is for a mark that no other format has, and "possibly" for a file that merely has the right shape. */
export type Evidence = 'surely' | 'possibly' | undefined

/** One format. `formats.ts` lists them. */
export interface Reader {
  /** What `--format` calls it. */
  name: string
  /** What a message says that the file would be, such as "a list of edges". */
  summary: string
  recognise(source: Source): Evidence
  read(source: Source): Input
}
