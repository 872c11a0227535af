// A sealed frame keeps the first fields of its header in the clear, and ends with a counter and an authentication tag.
import type { Address } from '../base/address.js'
import { allocateFrame } from './allocate.js'
import { BROADCAST_HEADER_BYTES, bootsOf, frameBytesForMtu, KIND, SEAL_BYTES, SEALED, WIRE_VERSION } from './frame.js'

export const SALT_BYTES = 16
export const TOKEN_BYTES = 12
export const TAG_BYTES = 16

const ADDRESSED_BYTES = BROADCAST_HEADER_BYTES + 4
const GREETING = { clearBytes: ADDRESSED_BYTES + SALT_BYTES, bytes: ADDRESSED_BYTES + SALT_BYTES + 5 + 2 * TOKEN_BYTES }
const EPOCH = { mask: 0x30, shift: 4 }
export const EPOCHS = 4

/**
 * A hello's mark shows a member to a node that lacks the session's key. It is the end of the ciphertext, which is the one
 * place where release 0.1.0 lets it pass: that ignores what follows a hello's bounds, so those go first.
 */
const MARK = { bounds: Buffer.from('00000000ffffffff', 'hex'), label: Buffer.from('mark'), macBytes: 8 }
const SHOWN_BYTES = MARK.label.length + MARK.macBytes
export const MARK_BYTES = MARK.bounds.length + SHOWN_BYTES
/** A mark never makes a hello too long for a link with IPv6's least MTU. */
const MAX_MARKED_BYTES = frameBytesForMtu(1280)

/** One key of an AEAD. The nonce is the counter. */
export interface Aead {
  /** Writes the ciphertext and then the tag. */
  seal(counter: number, clear: Buffer, text: Buffer, into: Buffer): void
  /** False if the tag is wrong. */
  open(counter: number, clear: Buffer, sealed: Buffer, into: Buffer): boolean
}

/** What can be read of a sealed frame without a key. None of it is to be believed until the frame has been opened. */
export interface Envelope {
  sender: Address
  boot: number
  toBoot: number | undefined
  /** The sender's session, modulo `EPOCHS`. */
  epoch: number
  counter: number
  /** Only a greeting has one. */
  salt: Buffer | undefined
  isHello: boolean
  /** The code that a hello shows, and what it is a code of. */
  mark: { mac: Buffer; message: Buffer } | undefined
  clearBytes: number
}

export interface Greeting {
  /** Counts the sessions of the sender's boot. */
  session: number
  wantsAnswer: boolean
  /** For the answer to repeat. */
  token: Buffer
  /** The receiver's token, or zeros. */
  echo: Buffer
}

function kindOf(frame: Buffer): number {
  return frame.readUInt8(1) & KIND.mask
}

function clearBytesOf(frame: Buffer): number {
  const kind = kindOf(frame)
  if (kind === KIND.greeting) return GREETING.clearBytes
  return kind === KIND.hello || kind === KIND.flood ? BROADCAST_HEADER_BYTES : ADDRESSED_BYTES
}

export function sealFrame(frame: Buffer, aead: Aead, session: number, counter: number): Buffer {
  const clearBytes = clearBytesOf(frame)
  const sealed = allocateFrame(frame.length + SEAL_BYTES)
  frame.copy(sealed, 0, 0, clearBytes)
  sealed[1] = frame.readUInt8(1) | SEALED | ((session % EPOCHS) << EPOCH.shift)
  sealed.writeUInt16BE(sealed.length, 2)
  const end = frame.length + TAG_BYTES
  sealed.writeUInt32BE(counter, end)
  aead.seal(counter, sealed.subarray(0, clearBytes), frame.subarray(clearBytes), sealed.subarray(clearBytes, end))
  return sealed
}

export function takesMark(frame: Buffer, maxFrameBytes: number): boolean {
  return kindOf(frame) === KIND.hello && frame.length + MARK_BYTES <= Math.min(maxFrameBytes, MAX_MARKED_BYTES)
}

/**
 * Seals a hello so that its ciphertext ends with the mark. A draft that ends with zeros gives the key stream there. It
 * shares its nonce with the frame, so it is wiped and never sent.
 */
export function sealMarked(
  hello: Buffer,
  aead: Aead,
  session: number,
  counter: number,
  key: { mac(message: Buffer): Buffer },
): Buffer {
  const frame = Buffer.concat([hello, MARK.bounds], hello.length + MARK_BYTES)
  const draft = sealFrame(frame, aead, session, counter)
  const shown = Buffer.concat([MARK.label, key.mac(markedMessage(draft))], SHOWN_BYTES)
  const at = frame.length - SHOWN_BYTES
  shown.forEach((byte, index) => frame.writeUInt8(byte ^ draft.readUInt8(at + index), at + index))
  draft.fill(0)
  return sealFrame(frame, aead, session, counter)
}

/** The header and the counter. */
function markedMessage(sealed: Buffer): Buffer {
  return Buffer.concat([sealed.subarray(0, BROADCAST_HEADER_BYTES), sealed.subarray(-4)])
}

function markOf(hello: Buffer): Envelope['mark'] {
  if (hello.length < BROADCAST_HEADER_BYTES + MARK_BYTES + SEAL_BYTES) return undefined
  const shown = hello.subarray(-SEAL_BYTES - SHOWN_BYTES, -SEAL_BYTES)
  if (!shown.subarray(0, MARK.label.length).equals(MARK.label)) return undefined
  return { mac: shown.subarray(MARK.label.length), message: markedMessage(hello) }
}

/** For a frame whose version, length and mark of a seal have been checked. */
export function readEnvelope(sealed: Buffer): Envelope | undefined {
  const clearBytes = clearBytesOf(sealed)
  const isGreeting = clearBytes === GREETING.clearBytes
  if (sealed.length < (isGreeting ? GREETING.bytes : clearBytes) + SEAL_BYTES) return undefined
  const isHello = kindOf(sealed) === KIND.hello
  return {
    sender: sealed.readUInt32BE(4),
    boot: sealed.readUInt32BE(8),
    toBoot: bootsOf(sealed)?.to,
    epoch: (sealed.readUInt8(1) & EPOCH.mask) >> EPOCH.shift,
    counter: sealed.readUInt32BE(sealed.length - 4),
    salt: isGreeting ? sealed.subarray(ADDRESSED_BYTES, clearBytes) : undefined,
    isHello,
    mark: isHello ? markOf(sealed) : undefined,
    clearBytes,
  }
}

/** The frame as it was before it was sealed, or undefined if it was altered or sealed with another key. */
export function openFrame(sealed: Buffer, { clearBytes, counter, mark }: Envelope, aead: Aead): Buffer | undefined {
  const frame = Buffer.allocUnsafe(sealed.length - SEAL_BYTES)
  const text = sealed.subarray(clearBytes, frame.length + TAG_BYTES)
  if (!aead.open(counter, sealed.subarray(0, clearBytes), text, frame.subarray(clearBytes))) return undefined
  sealed.copy(frame, 0, 0, clearBytes)
  frame[1] = sealed.readUInt8(1) & ~(SEALED | EPOCH.mask)
  const plain = mark ? frame.subarray(0, -MARK_BYTES) : frame
  plain.writeUInt16BE(plain.length, 2)
  return plain
}

export function encodeGreeting(
  from: { address: Address; boot: number; salt: Buffer },
  toBoot: number,
  { session, wantsAnswer, token, echo }: Greeting,
): Buffer {
  const frame = Buffer.alloc(GREETING.bytes)
  frame.set([WIRE_VERSION, KIND.greeting])
  frame.writeUInt32BE(from.address, 4)
  frame.writeUInt32BE(from.boot, 8)
  frame.writeUInt32BE(toBoot, 12)
  frame.set(from.salt, ADDRESSED_BYTES)
  frame.writeUInt32BE(session, GREETING.clearBytes)
  frame.set([Number(wantsAnswer), ...token, ...echo], GREETING.clearBytes + 4)
  return frame
}

/** Bytes after the echo are left for later releases. */
export function decodeGreeting(frame: Buffer): Greeting {
  const tokensAt = GREETING.clearBytes + 5
  return {
    session: frame.readUInt32BE(GREETING.clearBytes),
    wantsAnswer: (frame.readUInt8(tokensAt - 1) & 1) === 1,
    token: frame.subarray(tokensAt, tokensAt + TOKEN_BYTES),
    echo: frame.subarray(tokensAt + TOKEN_BYTES, GREETING.bytes),
  }
}
