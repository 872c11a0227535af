/** A hello may be late or lost on a busy channel, so it takes this many in a row to show that a link works one way. */
const UNLISTED_HELLOS = 3
const PROVING_HELLOS = 4

/** What one link's hellos have shown. */
export class HelloRecord {
  private count = 0
  private unlisted = 0
  private dueMs = Infinity

  /** A link that loses most frames comes up too, now and then, but seldom lasts. */
  get hasLasted(): boolean {
    return this.count >= PROVING_HELLOS
  }

  get showsOneWay(): boolean {
    return this.unlisted >= UNLISTED_HELLOS
  }

  /** Returns how many were missed before this one. */
  heard(listsUs: boolean, intervalMs: number, nowMs: number): number {
    const missed = Math.max(0, Math.round((nowMs - this.dueMs) / intervalMs))
    this.dueMs = nowMs + intervalMs
    this.count++
    this.unlisted = listsUs ? 0 : this.unlisted + 1
    return missed
  }

  /** The link has failed, so those that do not come meanwhile are not missed. */
  interrupted(): void {
    this.dueMs = Infinity
  }
}
