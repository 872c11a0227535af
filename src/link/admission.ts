import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import type { Counters } from '../context/counters.js'
import type { Refusal } from '../context/events.js'
import {
  checkFrame,
  decodeFrame,
  type Frame,
  isSealed,
  routingOf,
  SEAL_BYTES,
  senderOf,
  versionByteOf,
} from '../wire/frame.js'
import { MARK_BYTES, readEnvelope } from '../wire/sealed.js'
import type { Carrier } from './carrier.js'
import { type MeshKeys, Sealer } from './sealing/sealer.js'
import { UnauthenticatedSenders } from './unauthenticated-senders.js'

const COUNTER = {
  malformed: 'droppedMalformed',
  wrongVersion: 'droppedWrongVersion',
  otherRouting: 'droppedOtherRouting',
  forged: 'droppedForged',
  replayed: 'droppedReplayed',
  tableFull: 'droppedTableFull',
  rateLimited: 'droppedRateLimit',
  unproven: 'droppedUnproven',
  wrongKey: 'droppedWrongKey',
  hasKey: 'droppedWrongKey',
  hasNoKey: 'droppedWrongKey',
} as const satisfies Record<string, keyof Counters>

/** A member has shown that it is in range, and said nothing more. */
export interface Presence {
  sender: Address
  boot: number
  hop: undefined
  body: undefined
}

/** Every frame passes here, on its way to a carrier and from one. With keys, only a member's frames get in. */
export class Admission {
  readonly unauthenticated: UnauthenticatedSenders
  private readonly sealer: Sealer | undefined
  private readonly versionByte: number

  constructor(
    private readonly context: Context,
    keys: MeshKeys | undefined,
  ) {
    this.versionByte = versionByteOf(context.routing.name)
    this.unauthenticated = new UnauthenticatedSenders(context)
    this.sealer =
      keys &&
      new Sealer(context, keys, (greeting, { carrier, endpoint }) =>
        carrier.send(this.counted(greeting, 'helloBytesSent'), endpoint),
      )
  }

  /** What passing here adds to a hello. */
  get sealBytes(): number {
    return this.sealer ? SEAL_BYTES + MARK_BYTES : 0
  }

  setKeys(keys: MeshKeys): void {
    this.sealer?.setKeys(keys)
  }

  /** What to give the carrier. */
  outgoing(frame: Buffer, kind?: 'helloBytesSent' | 'routingBytesSent' | 'livenessBytesSent'): Buffer {
    frame[0] = this.versionByte
    return this.counted(this.sealer?.seal(frame) ?? frame, kind)
  }

  incoming(carrier: Carrier, from: unknown, bytes: Buffer): Frame | Presence | undefined {
    const outcome =
      checkFrame(bytes) ??
      (bytes[0] === this.versionByte ? undefined : 'otherRouting') ??
      (this.sealer ? this.open(this.sealer, carrier, from, bytes) : decodeOpen(bytes))
    if (typeof outcome !== 'string') {
      if (outcome?.hop === undefined) this.unauthenticated.accepted(carrier, from)
      return outcome
    }
    this.context.counters[COUNTER[outcome]]++
    const reason = refusalOf(outcome)
    if (reason)
      this.unauthenticated.refused(
        carrier,
        from,
        reason,
        reason === 'otherVersion' ? undefined : senderOf(bytes),
        routingOf(bytes),
      )
    return undefined
  }

  private open(
    sealer: Sealer,
    carrier: Carrier,
    from: unknown,
    bytes: Buffer,
  ): Frame | Presence | keyof typeof COUNTER | undefined {
    if (!isSealed(bytes)) return 'hasNoKey'
    const envelope = readEnvelope(bytes)
    if (!envelope) return 'malformed'
    const { sender, boot, toBoot } = envelope
    // A host hears its own broadcasts.
    if (sender === this.context.address && boot === this.context.boot)
      return toBoot === undefined ? undefined : 'replayed'
    const opened = sealer.open(bytes, envelope, { carrier, endpoint: from })
    if (opened === 'proven') return { sender, boot, hop: undefined, body: undefined }
    if (opened === 'greeted') return undefined
    return typeof opened === 'string' ? opened : decodeFrame(opened)
  }

  private counted(frame: Buffer, kind: keyof Counters | undefined): Buffer {
    const { counters } = this.context
    counters.framesSent++
    counters.bytesSent += frame.length
    if (kind) counters[kind] += frame.length
    return frame
  }
}

function decodeOpen(bytes: Buffer): Frame | keyof typeof COUNTER {
  return isSealed(bytes) ? 'hasKey' : decodeFrame(bytes)
}

function refusalOf(outcome: keyof typeof COUNTER): Refusal | undefined {
  if (outcome === 'wrongVersion') return 'otherVersion'
  return outcome === 'otherRouting' ||
    outcome === 'hasKey' ||
    outcome === 'hasNoKey' ||
    outcome === 'wrongKey' ||
    outcome === 'unproven'
    ? outcome
    : undefined
}
