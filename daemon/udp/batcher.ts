// Most of a fast node's time goes on one system call and one buffer for each frame. Linux can take many frames in one
// call and cut them apart itself (UDP_SEGMENT), and hand over many in one buffer (UDP_GRO), while the same datagrams
// cross the network. Node has no way to ask for either, so this needs the optional koffi, which is loaded only once a
// socket is busy enough to gain by it.
import type { Socket } from 'node:dgram'
import { splitFrames } from '../../src/wire/frame.js'
import { type Libc, loadLibc, nativeInteger } from '../libc.js'
import type { UdpEndpoint } from './udp-socket.js'

const [SOL_UDP, UDP_SEGMENT, UDP_GRO] = [17, 103, 104]
/** Busy is this many frames within this time: some 120 Mb/s. Below that, each frame leaves at once. */
const BUSY = { frames: 512, withinMs: 50 }
const MAX_BATCH = { frames: 24, bytes: 65_000 }

export type SendFrames = (frames: Buffer[], to: UdpEndpoint, onSent: (error: Error | null) => void) => void

export class Batcher {
  private libc: Libc | undefined
  private state: 'untried' | 'on' | 'off' = 'untried'
  private isBusy = false
  private isJoining = false
  private counted = { frames: 0, sinceMs: 0 }
  private batches: { to: UdpEndpoint; frames: Buffer[] }[] = []

  /** Only frames of `frameBytes` can be followed by others in a batch. */
  constructor(
    private readonly socket: Socket,
    private readonly frameBytes: number,
    private readonly send: SendFrames,
  ) {}

  /** False if the caller is to send the frame itself. */
  take(frame: Buffer, to: UdpEndpoint): boolean {
    this.count()
    if (this.state !== 'on') return false
    // From a node with a larger MTU. The kernel would cut it in two.
    if (frame.length > this.frameBytes) return this.stop()
    const isFull = frame.length === this.frameBytes
    let batch = this.batches.find((open) => open.to.port === to.port && open.to.address === to.address)
    if (!batch) {
      if (!this.isBusy || !isFull) return false
      if (this.batches.push((batch = { to, frames: [] })) === 1) setImmediate(this.flush)
    }
    const count = batch.frames.push(frame)
    if (!isFull || count === MAX_BATCH.frames || (count + 1) * this.frameBytes > MAX_BATCH.bytes)
      this.send(batch.frames.splice(0), to, this.onSent)
    return true
  }

  /** The frames in what the socket has received. */
  split(bytes: Buffer): Buffer[] {
    this.count()
    return this.isJoining ? splitFrames(bytes) : [bytes]
  }

  /** For good. Returns false, for `take`. */
  stop(): false {
    this.flush()
    if (this.state === 'on') this.setOption(UDP_SEGMENT, 0)
    this.state = 'off'
    return false
  }

  /** Some drivers and some MTUs refuse a batch. The link repairs what was lost. */
  private readonly onSent = (error: NodeJS.ErrnoException | null): void => {
    if (this.state === 'on' && ['EIO', 'EINVAL', 'EMSGSIZE'].includes(error?.code ?? '')) this.stop()
  }

  private readonly flush = (): void => {
    for (const { frames, to } of this.batches.splice(0)) if (frames.length > 0) this.send(frames, to, this.onSent)
  }

  private count(): void {
    if (++this.counted.frames < BUSY.frames) return
    const nowMs = performance.now()
    this.isBusy = nowMs - this.counted.sinceMs < BUSY.withinMs
    this.counted = { frames: 0, sinceMs: nowMs }
    if (!this.isBusy || this.state !== 'untried') return
    loadLibc('batching').then(
      (libc) => {
        this.libc = libc
        if (this.state !== 'untried') return
        this.state = this.setOption(UDP_SEGMENT, this.frameBytes) ? 'on' : 'off'
        this.isJoining = this.setOption(UDP_GRO, 1)
      },
      () => (this.state = 'off'),
    )
  }

  private setOption(name: number, value: number): boolean {
    // The descriptor is not public. If a later Node hides it elsewhere, there are no batches.
    const hidden = this.socket as unknown as Record<symbol, { handle?: { fd?: number } | null } | undefined>
    const fd = Object.getOwnPropertySymbols(hidden)
      .map((key) => hidden[key]?.handle?.fd)
      .find((one) => one !== undefined)
    return fd !== undefined && this.libc?.setsockopt(fd, SOL_UDP, name, nativeInteger(value, 4), 4) === 0
  }
}
