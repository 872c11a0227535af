import type { Clock } from '../../src/base/clock.js'
import { excerpt, messageOf } from '../../src/base/errors.js'
import { atOneTime } from '../host/system-clock.js'

const REPEAT_MS = 10_000

/** The last resort: a fault in Hopwise that some input brings out costs that input, and not the process. */
export class Guard {
  faults = 0
  private toldAtMs = -Infinity

  constructor(private readonly warn: (message: string) => void) {}

  around<Args extends unknown[]>(what: string, work: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        atOneTime(work, args)
      } catch (error) {
        this.caught(what, error)
      }
    }
  }

  /** Much of what a datagram sets off runs later, from a timer. */
  aroundTimers(clock: Clock): Clock {
    return { ...clock, at: (timeMs, callback) => clock.at(timeMs, this.around('a timer', callback)) }
  }

  private caught(what: string, error: unknown): void {
    this.faults++
    if (performance.now() - this.toldAtMs < REPEAT_MS) return
    this.toldAtMs = performance.now()
    const place = error instanceof Error ? /[\w.-]+\.js:\d+/.exec(error.stack ?? '')?.[0] : undefined
    const cause = `${excerpt(messageOf(error))}${place === undefined ? '' : `, at ${place}`}`
    this.warn(`${what} met an internal error (${cause}), and the node goes on: please report this as a bug`)
  }
}
