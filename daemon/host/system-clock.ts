import type { Clock, Scheduled } from '../../src/base/clock.js'

const MAX_TIMEOUT_MS = 2 ** 31 - 1

/** The host's monotonic clock. */
export const systemClock: Clock = {
  now: () => performance.now(),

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
