// Admission of senders that show no mark. Release 0.1.0 has none, so its first frames cannot be told from a forger's, and
// it gives its salt only when it hears from this node. Such a sender is challenged once it has said hello as a daemon
// does, and trying its greetings has a budget.
import type { Clock } from '../../base/clock.js'
import { RecentMap } from '../../base/recent-map.js'
import { TokenBucket } from '../../base/token-bucket.js'
import type { Envelope } from '../../wire/sealed.js'
import { type Origin, originId } from './origin.js'

/** From the first hello to the first challenge. The gaps then grow with the wait, up to the longest between hellos. */
const CHALLENGE_GAP_MS = { min: 500, max: 10_000, shareOfWait: 1 / 4 }
/** How long a sender that has shown another key is left unchallenged. Its greetings are still tried. */
const HOLD_DOWN_MS = 60_000
/** A trial is a key derivation for each mesh key. Senders that have been saying hello have a budget apart. */
const TRIALS = { gapMs: 100, aSecond: 100 }
/** Longer than the longest gap between two hellos. */
const KEEP_MS = 15_000
const MAX_SENDERS = 8192

interface Sender extends Pick<Envelope, 'boot' | 'epoch' | 'counter'> {
  readonly sinceMs: number
  challengeAtMs: number
  heldDownUntilMs: number
}

export class UnmarkedSenders {
  private readonly senders: RecentMap<string, Sender>
  private readonly triedAtMs: RecentMap<string, number>
  private readonly trials: { steady: TokenBucket; others: TokenBucket }

  constructor(private readonly clock: Clock) {
    this.senders = new RecentMap(clock, KEEP_MS, MAX_SENDERS)
    this.triedAtMs = new RecentMap(clock, TRIALS.gapMs, MAX_SENDERS)
    this.trials = { steady: new TokenBucket(clock, TRIALS.aSecond), others: new TokenBucket(clock, TRIALS.aSecond) }
  }

  /** What to do about a hello that cannot be opened. */
  helloHeard(origin: Origin, envelope: Envelope): 'challenge' | 'wait' | 'wrongKey' {
    const { boot, epoch, counter } = envelope
    const nowMs = this.clock.now()
    const id = originId(origin)
    const sender = this.find(id, envelope)
    if (!sender) {
      const challengeAtMs = nowMs + CHALLENGE_GAP_MS.min
      this.senders.set(id, { boot, epoch, counter, sinceMs: nowMs, challengeAtMs, heldDownUntilMs: -Infinity })
      return 'wait'
    }
    if (nowMs < sender.heldDownUntilMs) return 'wrongKey'
    if (counter <= sender.counter || nowMs < sender.challengeAtMs) return 'wait'
    const { min, max, shareOfWait } = CHALLENGE_GAP_MS
    sender.counter = counter
    sender.challengeAtMs = nowMs + Math.min(max, Math.max(min, (nowMs - sender.sinceMs) * shareOfWait))
    return 'challenge'
  }

  /** Whether keys may be derived for this greeting. */
  mayTry(origin: Origin, envelope: Envelope): boolean {
    const nowMs = this.clock.now()
    const id = originId(origin)
    if (nowMs - (this.triedAtMs.get(id) ?? -Infinity) < TRIALS.gapMs) return false
    const sender = this.find(id, envelope)
    const isSteady = sender && nowMs - sender.sinceMs >= CHALLENGE_GAP_MS.min && nowMs >= sender.heldDownUntilMs
    if (!this.trials[isSteady ? 'steady' : 'others'].take()) return false
    this.triedAtMs.set(id, nowMs)
    return true
  }

  /** No mesh key opens this greeting. */
  trialFailed(origin: Origin, envelope: Envelope): void {
    const sender = this.find(originId(origin), envelope)
    if (sender) sender.heldDownUntilMs = this.clock.now() + HOLD_DOWN_MS
  }

  private find(id: string, { boot, epoch }: Envelope): Sender | undefined {
    const sender = this.senders.get(id)
    return sender?.boot === boot && sender.epoch === epoch ? sender : undefined
  }
}
