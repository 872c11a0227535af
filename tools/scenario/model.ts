// A scenario with everything settled: units are numbers, files are read, nodes are indexes, and the seed has been used.
import type { Track } from './track.js'

/** One direction of a link. */
export interface LinkQuality {
  rateBps: number
  delayMs: number
  /** The delay varies evenly by this much either way. */
  jitterMs: number
  loss: number
  /** The mean length of a run of lost frames. Undefined if losses are independent. */
  burstFrames: number | undefined
  queue: { frames: number } | { ms: number }
}

/** An 802.11a radio, and the air around it. */
export interface WifiRadio {
  /** Of frames for one neighbour. Undefined with rate control. */
  fixedRateBps: number | undefined
  txPowerDbm: number
  noiseDbm: number
  /** No weaker frame is received. */
  sensitivityDbm: number
  /** From this power on, the channel is busy even if nothing can be received. */
  energyDetectDbm: number
  /** Nakagami's m, or 0 for none. */
  fading: number
  /** Between positions, the loss is this at 1 m, and ten times the exponent more for each tenfold distance. */
  referenceLossDb: number
  lossExponent: number
  /** Where links are listed: the loss of one that gives none, and between two nodes that have no link. */
  linkLossDb: number
  unlinkedLossDb: number
}

export interface Radio extends LinkQuality {
  medium: 'links' | 'shared' | 'wifi'
  /** Present on the wifi medium, and only there. */
  wifi?: WifiRadio
  /** On the links medium: whether each link has the rate and the queue to itself, or a node's links share them. */
  rateScope: 'link' | 'node'
  /** On the wifi medium this cuts nothing off: it is where the mean signal falls to the sensitivity. */
  rangeM: number
  carrierSenseM: number
  /** For broadcasts and link-layer ACKs on the shared medium. */
  basicRateBps: number
  /** On the shared medium, RTS/CTS goes before a longer frame. */
  rtsThresholdBytes?: number
  failureReports: boolean
  residualLoss: number
}

/** How strong one direction of a link is on the wifi medium. */
export type Level = { pathLossDb: number } | { signalDbm: number }

export type Direction = Partial<LinkQuality> & { level?: Level }

export interface FixedLink<Node = number> {
  a: Node
  b: Node
  isUp: boolean
  /** Where the link differs from the radio, from a to b and from b to a. */
  forward: Direction
  reverse: Direction
}

/** A stretch of time. One that never ends has an infinite `toMs`. */
export interface Span {
  fromMs: number
  toMs: number
}

/** A listed link comes or goes by nature, as a contact trace has it. */
export interface Contact {
  kind: 'contact'
  atMs: number
  a: number
  b: number
  isUp: boolean
}

/**
 * Nodes have positions, and hear each other within range; or their links are listed. With `onAir`, a node has links only
 * within its own spans, which are in order and apart.
 */
export type Layout =
  { kind: 'tracks'; tracks: Track[]; onAir?: Span[][] | undefined } | { kind: 'links'; links: FixedLink[] }

export type ScenarioEvent = { atMs: number } & (
  | { kind: 'up' | 'down'; a: number; b: number }
  | { kind: 'partition'; nodes: number[] }
  | { kind: 'heal' }
  | { kind: 'crash' | 'reboot'; node: number }
  | Contact
)

export interface StreamLoad {
  kind: 'stream'
  /** With neither, the flow sends as much as it can. */
  bytes?: number | undefined
  rateBps?: number | undefined
  /** Makes the flow interactive: it sends a byte this often, and the far end sends each back. */
  echoIntervalMs?: number | undefined
  transport?: string | undefined
  segmentBytes?: number | undefined
  maxWindowSegments?: number | undefined
}

export interface DatagramLoad {
  kind: 'datagrams'
  packetBytes: number
  intervalMs: number
  /** Each interval varies evenly by half of itself either way, as with ns-2's `random_`. */
  isJittered: boolean
  count?: number | undefined
}

export interface Flow<Node = number, Load = StreamLoad | DatagramLoad> {
  from: Node
  to: Node
  startMs: number
  stopMs: number
  load: Load
}

export interface Scenario {
  seed: number
  durationMs: number
  /** The nodes, as the input names them. */
  ids: string[]
  layout: Layout
  radio: Radio
  /** In order of time. */
  events: ScenarioEvent[]
  flows: Flow[]
  /** NAME[:KEY=VALUE]... */
  routing: string
  plainAodv: boolean
}
