import type { StackEvent, UnauthenticatedSender } from '../../src/context/events.js'
import type { Stack } from '../../src/stack.js'
import { conflictFinding, type Finding, mtuFinding } from '../doctor/findings.js'
import { canFragment } from '../doctor/link-mtu.js'
import { isOverheard, judgeSender, senderKey } from '../doctor/unauthenticated-senders.js'

/** A fault is noticed at every frame, and told this seldom. */
const REPEAT_MS = 10_000
const KEEP_MS = 30_000
const MAX_KEPT = 64
/** Another mesh may be in range for months, and come and go. */
const SENDERS_TOLD = { forMs: 3_600_000, most: 1024, mostOfLate: 32 }

/** The faults that the stack has come across of late. */
export class Notices {
  private readonly kept = new Map<string, { finding: Finding; atMs: number; toldAtMs: number }>()
  private readonly senders = new Map<string, { sender: UnauthenticatedSender; atMs: number; toldAtMs: number }>()

  all(stack: Stack): Finding[] {
    this.forgetOld()
    const shutOut = this.sendersOfLate().filter((sender) => !isOverheard(stack, sender))
    return [
      ...[...this.kept.values()].map(({ finding }) => finding),
      ...shutOut.map((sender) => judgeSender(stack, sender)),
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
      case 'senderRefused':
        // Every new neighbour is unproven for a moment.
        return event.sender.reason === 'unproven' ? undefined : this.keepSender(stack, event.sender)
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

  private keepSender(stack: Stack, sender: UnauthenticatedSender): Finding | undefined {
    this.forgetOld()
    const [key, atMs] = [senderKey(sender), performance.now()]
    const known = this.senders.get(key)
    if (!known && this.sendersOfLate().length >= SENDERS_TOLD.mostOfLate) return undefined
    const [oldest = ''] = this.senders.keys()
    if (!known && this.senders.size >= SENDERS_TOLD.most) this.senders.delete(oldest)
    this.senders.set(key, { sender, atMs, toldAtMs: known?.toldAtMs ?? atMs })
    return known ? undefined : judgeSender(stack, sender)
  }

  private sendersOfLate(): UnauthenticatedSender[] {
    const nowMs = performance.now()
    return [...this.senders.values()].flatMap(({ sender, atMs }) => (nowMs - atMs <= KEEP_MS ? sender : []))
  }

  private forgetOld(): void {
    const nowMs = performance.now()
    for (const [key, { atMs }] of this.kept) if (nowMs - atMs > KEEP_MS) this.kept.delete(key)
    for (const [key, { toldAtMs }] of this.senders) if (nowMs - toldAtMs > SENDERS_TOLD.forMs) this.senders.delete(key)
  }
}
