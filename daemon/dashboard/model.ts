// What the dashboard's page is told, by a daemon, an emulation or a recorded simulation. Nodes go by their ids.

export const SAMPLE_MS = 500
/** How far back a live page's charts reach. */
export const HISTORY_MS = 120_000

export interface Position {
  x: number
  y: number
}

/** What stays the same throughout. */
export interface Scene {
  title: string
  /** The node whose tables are shown at first. */
  home: string
  /** It is what the home node knows, and no more. */
  isOneNode?: boolean | undefined
  /** Where nodes have positions: the corners of the ground that they cover, and their range, in metres. */
  ground?: { min: Position; max: Position; rangeM: number } | undefined
  /** Where commands are taken: the choices for a new flow. */
  transports?: string[] | undefined
}

export interface NodeView {
  id: string
  at?: Position | undefined
  isDown?: boolean | undefined
  /** The user has put it there. */
  isPinned?: boolean | undefined
}

export interface LinkView {
  a: string
  b: string
  /** `far` stands for several hops that cannot be seen from here. */
  kind: 'up' | 'cut' | 'far'
  loss: number
}

/** A connection, and those that follow it between the same nodes and on the same port. */
export interface FlowView {
  id: string
  from: string
  to: string
  port: number
  transport: string
  /** From `from`, as far as the routes lead. */
  path: string[]
  /** Both ways together. */
  goodputBps: number | null
  cwnd: number
  rttMs: number | null
  /** Each says that it has happened since the sample before. */
  wasFrozen: boolean
  wasRerouted: boolean
}

export interface Tables {
  id: string
  neighbours: { id: string; rttMs: number | null; loss: number; costMs?: number | undefined }[]
  routes: { id: string; nextHop: string; hops: number }[]
  drops: { cause: string; count: number }[]
}

export interface Moment {
  atMs: number
  flows: FlowView[]
}

export interface Snapshot extends Moment {
  nodes: NodeView[]
  links: LinkView[]
  /** Of some nodes only. */
  tables: Tables[]
}

export type Command =
  | { op: 'move'; node: string; to: Position }
  | { op: 'release'; node: string }
  | { op: 'cut' | 'heal'; a: string; b: string }
  | { op: 'start'; from: string; to: string; transport: string }
  | { op: 'stop'; port: number }

export type PageMessage = Command | { op: 'inspect'; node: string }

export type ServerMessage =
  | { type: 'scene'; scene: Scene; history: Moment[] }
  | { type: 'snapshot'; snapshot: Snapshot }
  /** Answers each message of the page. */
  | { type: 'done'; error?: string }

export interface Recording {
  scene: Scene
  snapshots: Snapshot[]
}
