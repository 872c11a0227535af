import type { Clock, Scheduled } from '../../src/base/clock.js'

const MAX_TIMEOUT_MS = 2 ** 31 - 1

let heldMs: number | undefined

/** Reading the clock is not free, and one frame's way through the stack would read it a dozen times. */
export function atOneTime<Args extends unknown[]>(work: (...args: Args) => void, args: Args): void {
  const before = heldMs
  heldMs = performance.now()
  try {
    work(...args)
  } finally {
    heldMs = before
  }
}

/** The host's monotonic clock. */
export const systemClock: Clock = {
  now: () => heldMs ?? performance.now(),

  at(timeMs: number, callback: () => void): Scheduled {
    let timeout: NodeJS.Timeout | undefined
    let immediate: NodeJS.Immediate | undefined
    const wait = (): void => {
      // Node's timers are whole milliseconds, and can fire a fraction early.
      const leftMs = timeMs - performance.now()
      if (leftMs > 0) timeout = setTimeout(wait, Math.min(MAX_TIMEOUT_MS, Math.ceil(leftMs)))
      // Timers run before sockets are read. After a pause, the awaited answer may be waiting there: let it in first.
      else immediate = setImmediate(callback)
    }
    wait()
    return {
      cancel: () => {
        clearTimeout(timeout)
        clearImmediate(immediate)
      },
    }
  },
}
