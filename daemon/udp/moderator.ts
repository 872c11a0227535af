// Interrupt moderation, as a network card does it. Waking costs a process more than a frame does, so while bulk traffic
// comes at a middling rate, the socket is read every few milliseconds. At a high rate frames queue up by themselves.
import type { Socket } from 'node:dgram'
import { type Libc, optionalLibc } from '../host/libc.js'
import { ArrivalTimes } from './arrival-times.js'
import { BatchReceive } from './batch-receive.js'
import { handleOf, receiveTimes } from './socket-options.js'
import type { UdpEndpoint } from './udp-socket.js'

export const MODERATION = {
  /** The wait is for this many frames, within these bounds. */
  frames: 8,
  waitMs: { min: 1, max: 5 },
  /** It is not worth a wait that brings fewer. */
  leastFrames: 2,
  /** The rate is taken over this many frames. */
  sampleFrames: 64,
  maxEmptyPolls: 2,
  /** A few hellos do it. Loading koffi at a flow's start would hold up the very frames by which the link is first timed. */
  framesBeforeAsking: 2,
}

export interface ModeratorHost {
  /** Nothing that this socket carries is in a hurry. */
  mayWait: () => boolean
  take: (bytes: Buffer, from: UdpEndpoint, atMs: number) => void
}

export class Moderator {
  private native: { libc: Libc; times: ArrivalTimes; batches: BatchReceive } | undefined
  private hasAsked = false
  private isClosed = false
  private timer: NodeJS.Timeout | undefined
  private waitMs: number | undefined
  private sample = { frames: 0, sinceMs: 0 }
  private emptyPolls = 0

  constructor(
    private readonly socket: Socket,
    private readonly host: ModeratorHost,
  ) {}

  /** When the datagram came that Node has just read, if the host can tell. */
  get arrivalMs(): number | undefined {
    return this.native?.times.ofLatest()
  }

  /** These frames have come, either way. */
  count(frames: number): void {
    const { sample } = this
    this.emptyPolls = 0
    sample.frames += frames
    if (!this.hasAsked && sample.frames >= MODERATION.framesBeforeAsking) void this.askHost()
    if (sample.frames < MODERATION.sampleFrames) return
    const nowMs = performance.now()
    this.waitMs = waitMsAt((nowMs - sample.sinceMs) / sample.frames)
    this.sample = { frames: 0, sinceMs: nowMs }
    if (this.waitMs === undefined || this.timer || this.isClosed || !this.host.mayWait()) return
    if (!this.native || !receiveTimes(this.native.libc, this.socket, true)) return
    handleOf(this.socket)?.recvStop()
    this.timer = setTimeout(this.poll, this.waitMs)
  }

  /** Call this before the socket closes, since its descriptor may then become another's. */
  close(): void {
    this.isClosed = true
    clearTimeout(this.timer)
  }

  private readonly poll = (): void => {
    if (!this.native) return
    this.emptyPolls++
    const hasMore = this.native.batches.receive(this.host.take)
    if (this.isClosed) return
    const isWorthIt = !hasMore && this.emptyPolls < MODERATION.maxEmptyPolls && this.host.mayWait()
    this.timer = isWorthIt && this.waitMs !== undefined ? setTimeout(this.poll, this.waitMs) : undefined
    if (this.timer) return
    receiveTimes(this.native.libc, this.socket, false)
    handleOf(this.socket)?.recvStart()
  }

  private async askHost(): Promise<void> {
    this.hasAsked = true
    const libc = await optionalLibc()
    const times = libc && !this.isClosed && ArrivalTimes.open(libc, this.socket)
    if (!times) return
    times.ofLatest()
    this.native = { libc, times, batches: new BatchReceive(libc, this.socket, times) }
  }
}

function waitMsAt(frameGapMs: number): number | undefined {
  const { frames, waitMs, leastFrames } = MODERATION
  if (frames * frameGapMs < waitMs.min || leastFrames * frameGapMs > waitMs.max) return undefined
  return Math.min(waitMs.max, Math.round(frames * frameGapMs))
}
