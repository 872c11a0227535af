// The packets of a reliable connection. Sequence and packet numbers are their low 32 bits here.
import { nameBytes, readName, writeName } from './name.js'

/** Route-control's echo: the route number and NEW flag of the packet that this one answers, or of the latest. */
export interface RouteEcho {
  rrNumber: number
  nr: boolean
}

export interface Handshake {
  type: 'syn' | 'synAck'
  /** What the sender wants its peer to put in `connectionId`. */
  senderId: number
  /** The sender's first sequence number, and its first packet number too. */
  initialSequence: number
  boot: number
  windowBytes: number
  segmentBytes: number
  port: number
  transport: string
}

export interface Data {
  type: 'data'
  /** Never reused: a retransmission has a new one. */
  packetNumber: number
  sequence: number
  /** The stream ends after this payload. The end takes one sequence number. */
  fin: boolean
  /** ECN's CWR: the sender has had the echo of a mark. */
  stopsEcho: boolean
  /** It needs no ACK of its own: a later packet will ask for one. */
  defersAck: boolean
  payload: Buffer
}

/** Asks for an ACK and carries nothing. */
export interface Probe {
  type: 'probe'
  packetNumber: number
}

export interface Range {
  start: number
  end: number
}

export interface Ack {
  type: 'ack'
  /** The packet that this ACK answers. A window update answers none. */
  packetNumber: number | undefined
  cumulative: number
  windowBytes: number
  /** What has arrived above `cumulative`, lowest first. */
  ranges: Range[]
  /** Ranges were left out, so nothing is known above the last range but one, except the last range itself. */
  truncated: boolean
  /** ECN's ECE. */
  echoesCongestion: boolean
  /** When the answered packet came, by the receiver's own clock, and over how many hops. */
  arrival: { ticks: number; hops: number } | undefined
  /** The mean `backlog` of the data packets since the ACK before. */
  backlog: number | undefined
}

export const ARRIVAL_TICKS_A_MS = 100

const RESET_REASONS = ['aborted', 'unknownConnection', 'refused', 'unknownTransport', 'busy'] as const
export type ResetReason = (typeof RESET_REASONS)[number]

/** With `unknownConnection`, `connectionId` is the id that was not known: the sender's own. */
export interface Reset {
  type: 'reset'
  reason: ResetReason
  boot: number
}

export type SegmentBody = Handshake | Data | Probe | Ack | Reset

export interface Segment {
  /** The id that the receiver chose. Zero in a SYN. */
  connectionId: number
  echo: RouteEcho
  body: SegmentBody
}

const HEADER_BYTES = 8
export const DATA_HEADER_BYTES = HEADER_BYTES + 8
/** Padded, so that two transports that behave alike run alike, whatever their names. */
const NAME_FIELD_BYTES = 16
export const MAX_ACK_RANGES = 32

const TYPE = { syn: 1, synAck: 2, data: 3, probe: 4, ack: 5, reset: 6 } as const
const FLAG = {
  nr: 0x01,
  fin: 0x02,
  answers: 0x04,
  truncated: 0x08,
  ecn: 0x10,
  arrival: 0x20,
  defersAck: 0x40,
  backlog: 0x80,
} as const

/** Without decoding the rest. */
export function isAckOrProbe(segment: Buffer): boolean {
  return segment[0] === TYPE.ack || segment[0] === TYPE.probe
}

export function encodeSegment({ connectionId, echo, body }: Segment): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + bodyBytes(body))
  bytes[0] = TYPE[body.type]
  bytes[1] = writeBody(body, bytes) | (echo.nr ? FLAG.nr : 0)
  bytes.writeUInt16BE(echo.rrNumber, 2)
  bytes.writeUInt32BE(connectionId, 4)
  return bytes
}

function bodyBytes(body: SegmentBody): number {
  switch (body.type) {
    case 'data':
      return 8 + body.payload.length
    case 'ack':
      return 13 + 8 * body.ranges.length + (body.arrival ? 5 : 0) + (body.backlog === undefined ? 0 : 1)
    case 'probe':
      return 4
    case 'reset':
      return 5
    default:
      return 20 + Math.max(NAME_FIELD_BYTES, nameBytes(body.transport))
  }
}

/** Returns the body's flags. */
function writeBody(body: SegmentBody, bytes: Buffer): number {
  switch (body.type) {
    case 'data':
      bytes.writeUInt32BE(body.packetNumber >>> 0, 8)
      bytes.writeUInt32BE(body.sequence >>> 0, 12)
      bytes.set(body.payload, 16)
      return (body.fin ? FLAG.fin : 0) | (body.stopsEcho ? FLAG.ecn : 0) | (body.defersAck ? FLAG.defersAck : 0)
    case 'ack':
      return writeAck(body, bytes)
    case 'probe':
      bytes.writeUInt32BE(body.packetNumber >>> 0, 8)
      return 0
    case 'reset':
      bytes.writeUInt32BE(body.boot, 8)
      bytes[12] = RESET_REASONS.indexOf(body.reason)
      return 0
    default:
      bytes.writeUInt32BE(body.senderId, 8)
      bytes.writeUInt32BE(body.initialSequence, 12)
      bytes.writeUInt32BE(body.boot, 16)
      bytes.writeUInt32BE(body.windowBytes, 20)
      bytes.writeUInt16BE(body.segmentBytes, 24)
      bytes.writeUInt16BE(body.port, 26)
      writeName(body.transport, bytes.fill(0, 28), 28)
      return 0
  }
}

function writeAck(
  { packetNumber, cumulative, windowBytes, ranges, truncated, echoesCongestion, arrival, backlog }: Ack,
  bytes: Buffer,
): number {
  bytes.writeUInt32BE((packetNumber ?? 0) >>> 0, 8)
  bytes.writeUInt32BE(cumulative >>> 0, 12)
  bytes.writeUInt32BE(windowBytes, 16)
  bytes[20] = ranges.length
  let at = 21
  for (const { start, end } of ranges) at = bytes.writeUInt32BE(end >>> 0, bytes.writeUInt32BE(start >>> 0, at))
  if (arrival) at = bytes.writeUInt8(arrival.hops, bytes.writeUInt32BE(arrival.ticks >>> 0, at))
  if (backlog !== undefined) bytes[at] = backlog
  const extras = (arrival ? FLAG.arrival : 0) | (backlog === undefined ? 0 : FLAG.backlog)
  const answers = packetNumber === undefined ? 0 : FLAG.answers
  return answers | (truncated ? FLAG.truncated : 0) | (echoesCongestion ? FLAG.ecn : 0) | extras
}

/** What the first bytes of a data segment or a probe say, as a notice quotes them. */
export function decodeQuote(quote: Buffer): { connectionId: number; sequence: number | undefined } | undefined {
  if (quote.length < HEADER_BYTES) return undefined
  const isData = quote[0] === TYPE.data && quote.length >= DATA_HEADER_BYTES
  return { connectionId: quote.readUInt32BE(4), sequence: isData ? quote.readUInt32BE(12) : undefined }
}

/** Flags that a type does not use, and bytes after any body but that of `data`, are left for later releases. */
export function decodeSegment(bytes: Buffer): Segment | undefined {
  if (bytes.length < HEADER_BYTES) return undefined
  const flags = bytes.readUInt8(1)
  const body = readBody(bytes, flags)
  const echo = { rrNumber: bytes.readUInt16BE(2), nr: (flags & FLAG.nr) !== 0 }
  return body && { connectionId: bytes.readUInt32BE(4), echo, body }
}

function readBody(bytes: Buffer, flags: number): SegmentBody | undefined {
  switch (bytes[0]) {
    case TYPE.data:
      return readData(bytes, flags)
    case TYPE.ack:
      return readAck(bytes, flags)
    case TYPE.probe:
      return bytes.length < 12 ? undefined : { type: 'probe', packetNumber: bytes.readUInt32BE(8) }
    case TYPE.reset:
      if (bytes.length < 13) return undefined
      return { type: 'reset', boot: bytes.readUInt32BE(8), reason: RESET_REASONS[bytes.readUInt8(12)] ?? 'aborted' }
    case TYPE.syn:
      return readHandshake('syn', bytes)
    case TYPE.synAck:
      return readHandshake('synAck', bytes)
    default:
      return undefined
  }
}

function readData(bytes: Buffer, flags: number): Data | undefined {
  const fin = (flags & FLAG.fin) !== 0
  if (bytes.length < DATA_HEADER_BYTES + (fin ? 0 : 1)) return undefined
  const payload = bytes.subarray(DATA_HEADER_BYTES)
  return {
    type: 'data',
    packetNumber: bytes.readUInt32BE(8),
    sequence: bytes.readUInt32BE(12),
    fin,
    stopsEcho: (flags & FLAG.ecn) !== 0,
    defersAck: (flags & FLAG.defersAck) !== 0,
    payload,
  }
}

function readAck(bytes: Buffer, flags: number): Ack | undefined {
  const count = bytes[20]
  const hasArrival = (flags & FLAG.arrival) !== 0
  if (count === undefined || count > MAX_ACK_RANGES) return undefined
  const end = 21 + 8 * count
  const hasBacklog = (flags & FLAG.backlog) !== 0
  const backlogAt = end + (hasArrival ? 5 : 0)
  if (bytes.length < backlogAt + (hasBacklog ? 1 : 0)) return undefined
  const ranges: Range[] = []
  for (let at = 21; ranges.length < count; at += 8) {
    ranges.push({ start: bytes.readUInt32BE(at), end: bytes.readUInt32BE(at + 4) })
  }
  return {
    type: 'ack',
    packetNumber: flags & FLAG.answers ? bytes.readUInt32BE(8) : undefined,
    cumulative: bytes.readUInt32BE(12),
    windowBytes: bytes.readUInt32BE(16),
    ranges,
    truncated: (flags & FLAG.truncated) !== 0,
    echoesCongestion: (flags & FLAG.ecn) !== 0,
    arrival: hasArrival ? { ticks: bytes.readUInt32BE(end), hops: bytes.readUInt8(end + 4) } : undefined,
    backlog: hasBacklog ? bytes.readUInt8(backlogAt) : undefined,
  }
}

function readHandshake(type: Handshake['type'], bytes: Buffer): Handshake | undefined {
  const transport = readName(bytes, 28)
  if (transport === undefined || bytes.readUInt16BE(24) === 0) return undefined
  return {
    type,
    senderId: bytes.readUInt32BE(8),
    initialSequence: bytes.readUInt32BE(12),
    boot: bytes.readUInt32BE(16),
    windowBytes: bytes.readUInt32BE(20),
    segmentBytes: bytes.readUInt16BE(24),
    port: bytes.readUInt16BE(26),
    transport,
  }
}
