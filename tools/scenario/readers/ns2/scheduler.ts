// Runs what a script schedules, in order of time, with no packets: enough to learn where nodes go and what they send.
import { MAX } from '../../limits.js'
import { EXIT, Jump, OverLimit, TclError, Unsupported } from '../../tcl/errors.js'
import { ENTRY_BYTES } from '../../tcl/variables.js'
import type { Script } from './script.js'

/** An order to one object, which is still worth having after the end, for a longer `--duration`. */
const PLAIN_ORDER = /^\s*_o\d+\s+(setdest|set|start|stop)\b[^;[\n]*$/
/** Scripts halt just after they call their procedure that closes the traces. */
const CLOSING_MS = 1000

interface Failure {
  error: TclError
  atMs: number
  /** It happened in a procedure that goes on to stop the run. */
  wouldStop: boolean
}

/** A waiting event, and the root of a skew heap of those that come after it. */
interface Event {
  atMs: number
  order: number
  run: () => void
  left?: Event | undefined
  right?: Event | undefined
}

function merged(one: Event | undefined, other: Event | undefined): Event | undefined {
  const top: Pick<Event, 'left'> = {}
  let [a, b, last] = [one, other, top]
  while (a && b) {
    const [first, second] = (a.atMs - b.atMs || a.order - b.order) < 0 ? [a, b] : [b, a]
    ;[a, b, first.right] = [first.right, second, first.left]
    last = last.left = first
  }
  last.left = a ?? b
  return top.left
}

export class Scheduler {
  nowMs = 0
  isRunning = false
  /** Of the event that runs. */
  order = 0
  /** The time of the last event that was scheduled. */
  lastMs = 0
  /** When the script halts or exits. */
  endMs: number | undefined
  /** The first error in an event, which is where ns-2 would end. */
  failure: Failure | undefined
  private count = 0
  private next: Event | undefined
  private readonly waiting = new Set<number>()

  constructor(private readonly script: Script) {}

  /** Takes a place in the order of events. */
  reserve(atMs: number): number {
    if (atMs < this.nowMs - 1e-6)
      throw new Unsupported(`the time ${atMs / 1000} s has passed: it is ${this.nowMs / 1000} s`)
    if (atMs > MAX.durationMs && !this.script.isWhole)
      throw new Unsupported(`the time "${atMs / 1000}" is not a number from 0 to ${MAX.durationMs / 1000}`)
    this.lastMs = Math.max(this.lastMs, atMs)
    return ++this.count
  }

  at(atMs: number, text: string): string {
    const { tcl } = this.script
    const { command, isInDoubt } = tcl
    const { path, line } = command
    const [order, bytes] = [this.reserve(atMs), 3 * ENTRY_BYTES + 2 * text.length]
    tcl.variables.hold(bytes)
    this.waiting.add(order)
    const run = (): void => {
      tcl.variables.hold(-bytes)
      if (!this.waiting.delete(order) || (this.endMs !== undefined && !PLAIN_ORDER.test(text))) return
      this.order = order
      tcl.command = { words: [], path, line }
      tcl.isInDoubt = isInDoubt
      this.fire(text)
    }
    this.next = merged(this.next, { atMs: Math.max(atMs, this.nowMs), order, run })
    return String(order)
  }

  cancel(id: string): void {
    this.script.tcl.requireCertainty()
    this.waiting.delete(Number(id))
  }

  halt(): void {
    this.script.tcl.requireCertainty()
    this.endMs ??= this.nowMs
  }

  run(): void {
    const { script } = this
    this.isRunning = true
    script.traffic.update(0)
    for (let event; (event = this.next) && event.atMs <= MAX.durationMs;) {
      this.next = merged(event.left, event.right)
      this.nowMs = event.atMs
      event.run()
    }
    if (!this.failure) return
    const { error, atMs, wouldStop } = this.failure
    if (!wouldStop && (this.endMs ?? Infinity) > atMs + CLOSING_MS) throw error
    this.endMs = atMs
    script.warn(`${error.message}. That is at ${atMs / 1000} s, as the run ends, so nothing is lost`, error.place)
  }

  private fire(text: string): void {
    const { tcl, traffic } = this.script
    if (this.failure && this.nowMs > this.failure.atMs + CLOSING_MS && this.endMs === undefined)
      throw this.failure.error
    try {
      tcl.asProcedure(() => tcl.run(tcl.parse(text)))
      traffic.update(this.nowMs)
    } catch (error) {
      if (error === EXIT) this.endMs ??= this.nowMs
      else this.fail(error instanceof Jump ? new TclError(error.message) : error, text)
    }
  }

  /** Many scripts have a slip, or Tcl that is not read here, in the procedure that ends them. */
  private fail(error: unknown, text: string): void {
    const { tcl } = this.script
    if (error instanceof OverLimit && this.nowMs > 0) error.message += `. Its clock was at ${this.nowMs / 1000} s`
    if (!(error instanceof TclError) || error instanceof OverLimit) throw error
    error.place ??= tcl.place
    if (this.endMs !== undefined) return void this.script.ignore('an order after the end that fails', error.place)
    const body = tcl.procedures.get(/[^\s;]+/.exec(text)?.[0] ?? '')
    if (PLAIN_ORDER.test(text)) throw error
    // Only at the start of a line, and last: one under an "if" may not be reached.
    const wouldStop = /(^|[\n;])[ \t]*(exit( +\d+)?|\S+ +halt)$/.test(
      (body ?? '')
        .replace(/(^|;)[ \t]*#.*/gm, '')
        .slice(-500)
        .replace(/[\s;]+$/, ''),
    )
    this.failure ??= { error, atMs: this.nowMs, wouldStop }
    if (wouldStop) this.endMs = this.nowMs
  }
}
