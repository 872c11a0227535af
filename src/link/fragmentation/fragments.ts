// Fragmentation at the hop, below ARQ, as in 802.11: a frame that is too large for its link crosses it in pieces, and is
// whole again at the other end. So the ends of a path need not know its MTU, and datagrams and IP packets pass too.
import type { Context } from '../../context/context.js'
import { decodeFrame, encodeFrame, type Fragment, FRAGMENT_HEADER_BYTES, type UnicastFrame } from '../../wire/frame.js'

/** A frame for the largest MTU takes 19 on the smallest. */
const MAX_FRAGMENTS = 20
/** The pieces of one frame leave together, so only reordering keeps several frames open. */
const MAX_OPEN_FRAMES = 16

/** `whole` is `frame`, encoded. Each of the results is at most `maxBytes` long. */
export function fragmentsOf(frame: UnicastFrame, whole: Buffer, maxBytes: number): Buffer[] {
  const count = Math.ceil(whole.length / (maxBytes - FRAGMENT_HEADER_BYTES))
  const size = Math.ceil(whole.length / count)
  const hop = { ...frame.hop, arq: undefined }
  return Array.from({ length: count }, (_, index) => {
    const piece = whole.subarray(index * size, (index + 1) * size)
    return encodeFrame({ ...frame, hop, body: { kind: 'fragment', index, count, piece } })
  })
}

export class Reassembly {
  private readonly open = new Map<number, (Buffer | undefined)[]>()

  constructor(private readonly context: Context) {}

  /** Returns the frame that this piece completes. If a piece is lost, ARQ sends the whole frame again. */
  add({ hop: { sequence } }: UnicastFrame, { index, count, piece }: Fragment): UnicastFrame | undefined {
    const { open } = this
    const pieces = open.get(sequence) ?? Array<undefined>(count).fill(undefined)
    if (count > MAX_FRAGMENTS || pieces.length !== count) return this.malformed()
    pieces[index] = piece
    if (!pieces.every((one) => one !== undefined)) {
      if (open.set(sequence, pieces).size > MAX_OPEN_FRAMES) open.delete(open.keys().next().value as number)
      return undefined
    }
    open.delete(sequence)
    const whole = decodeFrame(Buffer.concat(pieces))
    return typeof whole !== 'string' && whole.hop && whole.body.kind !== 'fragment' ? whole : this.malformed()
  }

  private malformed(): undefined {
    this.context.counters.droppedMalformed++
    return undefined
  }
}
