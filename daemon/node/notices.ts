import type { StackEvent } from '../../src/events.js'
import type { Stack } from '../../src/stack.js'
import { conflictFinding, type Finding, mtuFinding, strangerFinding } from '../doctor/findings.js'

/** A fault is noticed at every frame, and told this seldom. */
const REPEAT_MS = 10_000
const KEEP_MS = 30_000
const MAX_KEPT = 64

/** The faults that the stack has come across of late. */
export class Notices {
  private readonly kept = new Map<string, { finding: Finding; atMs: number; toldAtMs: number }>()

  all(): Finding[] {
    for (const [key, { atMs }] of this.kept) if (performance.now() - atMs > KEEP_MS) this.kept.delete(key)
    return [...this.kept.values()].map(({ finding }) => finding)
  }

  /** Returns what is to be told now. */
  add({ context: { names } }: Stack, event: StackEvent): Finding | undefined {
    switch (event.kind) {
      case 'addressConflict':
        return this.keep(`name ${event.address}`, conflictFinding(names.label(event.address), event.carrier))
      case 'largeFramesLost': {
        const what = `the link to ${names.label(event.neighbour)} passes small frames and drops large ones, as with too small an MTU`
        return this.keep(`mtu ${event.neighbour}`, mtuFinding(what, undefined))
      }
      case 'strangerHeard':
        // Every new neighbour is unproven for a moment.
        return event.stranger.reason === 'unproven'
          ? undefined
          : this.keep(`stranger ${event.stranger.endpoint}`, strangerFinding(event.stranger, names))
      default:
        return undefined
    }
  }

  private keep(key: string, finding: Finding): Finding | undefined {
    const atMs = performance.now()
    const toldAtMs = this.kept.get(key)?.toldAtMs ?? -Infinity
    // Outsiders may fill the table, and must not crowd out the rest.
    if (!this.kept.has(key) && this.all().length >= (key.startsWith('stranger') ? MAX_KEPT / 2 : MAX_KEPT))
      return undefined
    const isDue = atMs - toldAtMs >= REPEAT_MS
    this.kept.set(key, { finding, atMs, toldAtMs: isDue ? atMs : toldAtMs })
    return isDue ? finding : undefined
  }
}
