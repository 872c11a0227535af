import type { StackEvent } from '../../src/events.js'
import type { Stranger } from '../../src/link/strangers.js'
import type { Stack } from '../../src/stack.js'
import { conflictFinding, type Finding, mtuFinding } from '../doctor/findings.js'
import { canFragment } from '../doctor/link-mtu.js'
import { isOverheard, judgeStranger, strangerKey } from '../doctor/strangers.js'

/** A fault is noticed at every frame, and told this seldom. */
const REPEAT_MS = 10_000
const KEEP_MS = 30_000
const MAX_KEPT = 64
/** Another mesh may be in range for months, and come and go. */
const STRANGERS_TOLD = { forMs: 3_600_000, most: 1024, mostOfLate: 32 }

/** The faults that the stack has come across of late. */
export class Notices {
  private readonly kept = new Map<string, { finding: Finding; atMs: number; toldAtMs: number }>()
  private readonly strangers = new Map<string, { stranger: Stranger; atMs: number; toldAtMs: number }>()

  all(stack: Stack): Finding[] {
    this.forgetOld()
    const shutOut = this.strangersOfLate().filter((stranger) => !isOverheard(stack, stranger))
    return [
      ...[...this.kept.values()].map(({ finding }) => finding),
      ...shutOut.map((stranger) => judgeStranger(stack, stranger)),
    ]
  }

  /** Returns what is to be told now. */
  add(stack: Stack, event: StackEvent): Finding | undefined {
    const { names } = stack.context
    switch (event.kind) {
      case 'addressConflict':
        return this.keep(`name ${event.address}`, conflictFinding(names.label(event.address), event.carrier))
      case 'largeFramesLost': {
        const link = stack.neighbours.linkTo(event.neighbour)
        if (link && canFragment(link)) return undefined
        const what = `the link to ${names.label(event.neighbour)} passes small frames and drops large ones, as with too small an MTU`
        return this.keep(`mtu ${event.neighbour}`, mtuFinding(what, undefined))
      }
      case 'strangerHeard':
        // Every new neighbour is unproven for a moment.
        return event.stranger.reason === 'unproven' ? undefined : this.keepStranger(stack, event.stranger)
      default:
        return undefined
    }
  }

  private keep(key: string, finding: Finding): Finding | undefined {
    const atMs = performance.now()
    const toldAtMs = this.kept.get(key)?.toldAtMs ?? -Infinity
    this.forgetOld()
    if (!this.kept.has(key) && this.kept.size >= MAX_KEPT) return undefined
    const isDue = atMs - toldAtMs >= REPEAT_MS
    this.kept.set(key, { finding, atMs, toldAtMs: isDue ? atMs : toldAtMs })
    return isDue ? finding : undefined
  }

  private keepStranger(stack: Stack, stranger: Stranger): Finding | undefined {
    this.forgetOld()
    const [key, atMs] = [strangerKey(stranger), performance.now()]
    const known = this.strangers.get(key)
    if (!known && this.strangersOfLate().length >= STRANGERS_TOLD.mostOfLate) return undefined
    const [oldest = ''] = this.strangers.keys()
    if (!known && this.strangers.size >= STRANGERS_TOLD.most) this.strangers.delete(oldest)
    this.strangers.set(key, { stranger, atMs, toldAtMs: known?.toldAtMs ?? atMs })
    return known ? undefined : judgeStranger(stack, stranger)
  }

  private strangersOfLate(): Stranger[] {
    const nowMs = performance.now()
    return [...this.strangers.values()].flatMap(({ stranger, atMs }) => (nowMs - atMs <= KEEP_MS ? stranger : []))
  }

  private forgetOld(): void {
    const nowMs = performance.now()
    for (const [key, { atMs }] of this.kept) if (nowMs - atMs > KEEP_MS) this.kept.delete(key)
    for (const [key, { toldAtMs }] of this.strangers)
      if (nowMs - toldAtMs > STRANGERS_TOLD.forMs) this.strangers.delete(key)
  }
}
