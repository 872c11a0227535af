// Section 3 of Anastasi and Passarella, "Towards a Novel Transport Protocol for Ad Hoc Networks". An ACK's ranges say
// what the paper's bitmap says: which packets of the block have come.
import type { Acknowledgement } from '../acknowledgement.js'
import type { SentSegment } from '../scoreboard.js'
import { expireInFlight, type LossControl, type LossHost } from './loss-control.js'
import { Recovery } from './recovery.js'

/** Sends a block in rounds: each packet once, then each that is still missing, and so on. Only then the next block. */
export class TpaRounds implements LossControl {
  readonly isSelective = true
  readonly slidesPastHoles = true
  readonly recovery: Recovery
  /** The index of the first segment after the block. */
  private blockEnd = 0
  /** The index of the segment that was sent last. */
  private cursor = -1

  constructor(
    private readonly host: LossHost,
    private readonly blockSegments: number,
  ) {
    this.recovery = new Recovery(host)
  }

  get pipe(): number {
    return this.host.scoreboard.inFlight
  }

  allowsNew(): boolean {
    const { nextIndex, unacked } = this.host.scoreboard
    return nextIndex < this.blockEnd || unacked.length === 0
  }

  nextLost(canSendNew: boolean): SentSegment | undefined {
    const { scoreboard } = this.host
    if (!scoreboard.nextLost || (canSendNew && this.allowsNew())) return undefined
    // A block is shorter if there was no more to send, or no room at the peer, when its first round ended.
    this.blockEnd = scoreboard.nextIndex
    return scoreboard.unacked.find(({ index, lostBy }) => lostBy && index > this.cursor) ?? scoreboard.nextLost
  }

  sent({ index }: SentSegment): void {
    this.cursor = index
    if (this.host.scoreboard.unacked.length === 1 && index >= this.blockEnd) this.blockEnd = index + this.blockSegments
  }

  /** The window moves past the acknowledged packet. Those that it passes over wait for the next round. */
  acknowledged({ answered, rttMs }: Acknowledgement): void {
    const { host } = this
    if (!answered || rttMs === undefined) return
    for (let oldest; (oldest = host.scoreboard.oldestInFlight) && oldest.packetNumber < answered.packetNumber;) {
      host.declareLost(oldest, 'duplicateAcks')
    }
  }

  /** The window also moves on once the timers of all its packets have run out. */
  timerStartMs(advancedAtMs: number): number {
    return this.host.scoreboard.newestInFlight?.sentAtMs ?? advancedAtMs
  }

  timedOut(): void {
    expireInFlight(this.host, Infinity, 'timeout')
  }
}
