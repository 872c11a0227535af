import type { Clock } from './clock.js'

/**
 * A map that forgets what is not used, with no timer and no scan. An entry lasts between one and two `keepMs` after it
 * was last set or read; past `limit` entries the older half goes sooner. With a `keepMs` of Infinity, only then.
 */
export class RecentMap<Key, Value> {
  private young = new Map<Key, Value>()
  private old = new Map<Key, Value>()
  private turnAtMs: number

  constructor(
    private readonly clock: Clock,
    private readonly keepMs: number,
    private readonly limit: number,
  ) {
    this.turnAtMs = clock.now() + keepMs
  }

  get(key: Key): Value | undefined {
    this.age()
    const young = this.young.get(key)
    if (young !== undefined) return young
    const old = this.old.get(key)
    if (old !== undefined) this.set(key, old)
    return old
  }

  set(key: Key, value: Value): void {
    this.age()
    if (this.young.size >= this.limit / 2 && !this.young.has(key)) this.turn(this.young, this.clock.now())
    this.young.set(key, value)
  }

  private age(): void {
    const nowMs = this.clock.now()
    if (nowMs < this.turnAtMs) return
    if (nowMs < this.turnAtMs + this.keepMs) this.turn(this.young, this.turnAtMs)
    else this.turn(new Map(), nowMs)
  }

  private turn(old: Map<Key, Value>, startMs: number): void {
    this.old = old
    this.young = new Map()
    this.turnAtMs = startMs + this.keepMs
  }
}
