import type { Address } from '../../address.js'
import type { Clock } from '../../clock.js'
import type { Aead } from '../../wire/sealed.js'
import type { ReplayWindow } from './replay-window.js'

/** Longer than a token lasts, so that no greeting which set a session up can do so again once it is forgotten. */
const KEEP_MS = 60_000
const MAX_SENDERS = 4096
/** More than one, for a node that restarts and for two that have one name. */
const MAX_BOOTS = 64
const SWEEP_GAP_MS = 1000

/** A mesh key, which the host hands in. */
export interface MeshKey {
  /** The same for equal keys, and tells nothing of them. */
  readonly id: string
  /** The key of the session with this salt. */
  derive(salt: Buffer): Aead
}

/** What this node knows of another's sealing. */
export interface Session {
  readonly boot: number
  readonly number: number
  readonly keyId: string
  readonly aead: Aead
  readonly window: ReplayWindow
  /** It has answered a challenge, and no other boot of its sender has since. */
  isProven: boolean
  heardAtMs: number
}

/** The latest session of each boot of each sender. One that is in use is never pushed out. */
export class Sessions {
  private readonly bySender = new Map<Address, Session[]>()
  private sweptAtMs = -Infinity

  constructor(private readonly clock: Clock) {}

  find(sender: Address, boot: number): Session | undefined {
    const session = this.bySender.get(sender)?.find((one) => one.boot === boot)
    return session && this.isKept(session) ? session : undefined
  }

  /** Makes this the sender's one proven session. False if there is no room. */
  prove(sender: Address, session: Session): boolean {
    if (this.clock.now() - this.sweptAtMs > SWEEP_GAP_MS) this.keepOnly((one) => this.isKept(one))
    const others = this.bySender.get(sender)?.filter(({ boot }) => boot !== session.boot)
    if (others ? others.length >= MAX_BOOTS : this.bySender.size >= MAX_SENDERS) return false
    for (const other of others ?? []) other.isProven = false
    session.isProven = true
    this.bySender.set(sender, [session, ...(others ?? [])])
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
