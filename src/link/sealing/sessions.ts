import type { Address } from '../../base/address.js'
import type { Clock } from '../../base/clock.js'
import type { SessionKey } from './keyring.js'
import type { Origin } from './origin.js'

/** Longer than a token lasts, so that no greeting which set a session up can do so again once it is forgotten. */
const KEEP_MS = 60_000
const MAX_SENDERS = 4096
/** More than one, for a node that restarts and for two that have one name. */
const MAX_BOOTS = 64
const SWEEP_GAP_MS = 1000
/**
 * How long a proof lasts, and so how late a frame can be if all later ones are held back too. Among many senders it lasts
 * longer, as hellos get rarer: renewals then cost about 30 bytes a second, and a dozen hellos come while one is due.
 */
const PROOF = { minLifeMs: 50_000, lifeMsASender: 12_000, ageingShare: 1 / 2, lapsingShare: 2 / 3 }

/** What this node knows of another's sealing. */
export interface Session {
  readonly boot: number
  readonly number: number
  readonly key: SessionKey
  /** It has answered a challenge of this time, and no other boot of its sender has since. */
  proof: { askedAtMs: number; lifeMs: number } | undefined
  /** Of the frame with the highest counter. */
  origin: Origin
  heardAtMs: number
}

/** Of a session's proof. `ageing`: worth renewing along with the other side's. `lapsing`: to be renewed now. */
export type Standing = 'fresh' | 'ageing' | 'lapsing' | 'unproven'

/** The latest session of each boot of each sender. One that is in use is never pushed out. */
export class Sessions {
  private readonly bySender = new Map<Address, Session[]>()
  private sweptAtMs = -Infinity

  constructor(private readonly clock: Clock) {}

  find(sender: Address, boot: number): Session | undefined {
    const session = this.bySender.get(sender)?.find((one) => one.boot === boot)
    return session && this.isKept(session) ? session : undefined
  }

  standingOf({ proof }: Session): Standing {
    const share = proof ? (this.clock.now() - proof.askedAtMs) / proof.lifeMs : Infinity
    if (share < PROOF.lapsingShare) return share < PROOF.ageingShare ? 'fresh' : 'ageing'
    return share < 1 ? 'lapsing' : 'unproven'
  }

  /** Makes this the sender's one proven session. False if there is no room. */
  prove(sender: Address, session: Session, askedAtMs: number): boolean {
    if (this.clock.now() - this.sweptAtMs > SWEEP_GAP_MS) this.keepOnly((one) => this.isKept(one))
    const others = this.bySender.get(sender)?.filter(({ boot }) => boot !== session.boot)
    if (others ? others.length >= MAX_BOOTS : this.bySender.size >= MAX_SENDERS) return false
    for (const other of others ?? []) other.proof = undefined
    this.bySender.set(sender, [session, ...(others ?? [])])
    session.proof = { askedAtMs, lifeMs: Math.max(PROOF.minLifeMs, PROOF.lifeMsASender * this.bySender.size) }
    return true
  }

  keepOnly(isWanted: (session: Session) => boolean): void {
    this.sweptAtMs = this.clock.now()
    for (const [sender, sessions] of this.bySender) {
      const kept = sessions.filter(isWanted)
      if (kept.length > 0) this.bySender.set(sender, kept)
      else this.bySender.delete(sender)
    }
  }

  private isKept({ heardAtMs }: Session): boolean {
    return this.clock.now() - heardAtMs < KEEP_MS
  }
}
