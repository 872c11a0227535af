// When the kernel received a datagram. A link is timed by the gaps between its frames, and a busy host reads them late
// and in bunches.
import type { Socket } from 'node:dgram'
import { endianness } from 'node:os'
import type { Libc } from '../host/libc.js'
import { descriptorOf } from './socket-options.js'

/** From asm-generic/sockios.h. */
const SIOCGSTAMP = 0x8906
/** The wall clock has been set if it differs from this process's own by more than `Date.now` can be off. */
const CLOCK_STEP_MS = 2

export class ArrivalTimes {
  private readonly fd: number
  private readonly stamp: Buffer
  /** The wall clock, by which the kernel times datagrams, less `performance.now()`. */
  private originMs = performance.timeOrigin
  private latestMs = -Infinity

  private constructor(
    private readonly libc: Libc,
    socket: Socket,
  ) {
    this.fd = descriptorOf(socket)
    this.stamp = Buffer.alloc(2 * libc.pointerBytes)
  }

  /** Undefined if the host cannot do it. */
  static open(libc: Libc, socket: Socket): ArrivalTimes | undefined {
    return endianness() === 'LE' && descriptorOf(socket) >= 0 ? new ArrivalTimes(libc, socket) : undefined
  }

  /** Of the datagram that Node has just read. The first call makes the kernel start to keep the times. */
  ofLatest(): number | undefined {
    if (this.libc.ioctl(this.fd, SIOCGSTAMP, this.stamp) < 0) return undefined
    return this.read(this.stamp, 0, this.now())
  }

  /** `performance.now()`. It also follows a wall clock that has been set. */
  now(): number {
    const nowMs = performance.now()
    if (Math.abs(Date.now() - nowMs - this.originMs) > CLOCK_STEP_MS) this.originMs = Date.now() - nowMs
    return nowMs
  }

  /** A `struct timeval`, by `performance.now()`. The times never go back, nor past `nowMs`. */
  read(bytes: Buffer, offset: number, nowMs: number): number {
    const wallMs = 1000 * bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + this.libc.pointerBytes) / 1000
    return (this.latestMs = Math.max(this.latestMs, Math.min(nowMs, wallMs - this.originMs)))
  }
}
