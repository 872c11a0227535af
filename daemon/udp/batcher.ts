// Most of a fast node's time goes on one system call and one buffer for each frame. Linux can take many frames in one
// call and cut them apart itself (GSO), and hand over many in one buffer (GRO), while the same datagrams cross the
// network. Node has no way to ask for either, so this needs the optional koffi, which is loaded only once a socket is
// busy enough to gain by it. Whatever the host refuses is done the plain way.
import type { Socket } from 'node:dgram'
import { splitFrames } from '../../src/wire/frame.js'
import { optionalLibc } from '../host/libc.js'
import { MAX_BATCH_BYTES, SegmentedSend } from './segmented-send.js'
import { knowsSegmentation, receiveJoined } from './socket-options.js'
import type { UdpEndpoint } from './udp-socket.js'

/** Busy is this many frames within this time: some 120 Mb/s. Below that, each frame leaves at once. */
const BUSY = { frames: 512, withinMs: 50 }
const MAX_BATCH_FRAMES = 24
/** A shorter frame, such as an acknowledgement, waits for no others. */
const MIN_SEGMENT_BYTES = 500
/** A refusal comes from the route's device or MTU, so it holds for one destination, and not for good. */
const REFUSAL = { keepMs: 60_000, maxDestinations: 4096 }
const BUFFER_FULL = ['EAGAIN', 'ENOBUFS']

interface Batch {
  to: UdpEndpoint
  frames: Buffer[]
  /** The length of all its frames but the last, which may be shorter. */
  segmentBytes: number
}

export class Batcher {
  private segmented: SegmentedSend | undefined
  private hasAsked = false
  private isClosed = false
  private isBusy = false
  private isJoining = false
  private counted = { frames: 0, sinceMs: 0 }
  private readonly batches: Batch[] = []
  private readonly refused = { addresses: new Set<string>(), sinceMs: 0 }

  constructor(
    private readonly socket: Socket,
    private readonly sendOne: (frame: Buffer, to: UdpEndpoint) => void,
  ) {}

  send(frame: Buffer, to: UdpEndpoint): void {
    this.count()
    let batch = this.batches.find((open) => open.to.port === to.port && open.to.address === to.address)
    if (batch && frame.length > batch.segmentBytes) this.sendBatch(batch)
    if (!batch?.frames.length) {
      if (!this.mayStartBatch(frame, to)) return this.sendOne(frame, to)
      if (!batch && this.batches.push((batch = { to, frames: [], segmentBytes: 0 })) === 1) setImmediate(this.flush)
      batch.segmentBytes = frame.length
    }
    const count = batch.frames.push(frame)
    const isFull = count === MAX_BATCH_FRAMES || (count + 1) * batch.segmentBytes > MAX_BATCH_BYTES
    if (isFull || frame.length < batch.segmentBytes) this.sendBatch(batch)
  }

  /** The frames in what the socket has received. */
  split(bytes: Buffer): Buffer[] {
    this.count()
    return this.isJoining ? splitFrames(bytes) : [bytes]
  }

  /** Call this before the socket closes, since its descriptor may then become another's. */
  close(): void {
    this.flush()
    this.isClosed = true
    this.segmented = undefined
  }

  private mayStartBatch(frame: Buffer, { address }: UdpEndpoint): boolean {
    if (!this.segmented || !this.isBusy) return false
    return frame.length >= MIN_SEGMENT_BYTES && !this.refused.addresses.has(address)
  }

  private readonly flush = (): void => {
    for (const batch of this.batches.splice(0)) this.sendBatch(batch)
  }

  private sendBatch(batch: Batch): void {
    const { to, segmentBytes } = batch
    const frames = batch.frames.splice(0)
    // A batch would overtake what waits in Node's queue.
    if (this.segmented && frames.length > 1 && this.socket.getSendQueueCount() === 0) {
      const refusal = this.segmented.send(frames, segmentBytes, to)
      if (refusal === undefined) return
      const { addresses } = this.refused
      if (!BUFFER_FULL.includes(refusal) && addresses.size < REFUSAL.maxDestinations) addresses.add(to.address)
    }
    for (const frame of frames) this.sendOne(frame, to)
  }

  private count(): void {
    if (++this.counted.frames < BUSY.frames) return
    const nowMs = performance.now()
    this.isBusy = nowMs - this.counted.sinceMs < BUSY.withinMs
    this.counted = { frames: 0, sinceMs: nowMs }
    if (nowMs - this.refused.sinceMs > REFUSAL.keepMs) {
      this.refused.addresses.clear()
      this.refused.sinceMs = nowMs
    }
    if (this.isBusy && !this.hasAsked) void this.askHost()
  }

  private async askHost(): Promise<void> {
    this.hasAsked = true
    const libc = await optionalLibc()
    if (!libc || this.isClosed) return
    if (knowsSegmentation(libc, this.socket)) this.segmented = new SegmentedSend(libc, this.socket)
    this.isJoining = receiveJoined(libc, this.socket)
  }
}
