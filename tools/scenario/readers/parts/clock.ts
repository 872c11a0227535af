import { MAX } from '../../limits.js'
import type { Source } from '../source.js'

/** As seconds since 1970, this would be the year 5000. */
const UNIX_MILLISECONDS_FROM_MS = 1e14
const LATE_START_MS = 60_000

/** From a trace's times to the run's. They are the same, unless the trace tells the time of a calendar. */
export function clockOf({ path, remarks }: Source, firstMs: number): (fileMs: number) => number {
  if (firstMs < MAX.durationMs) {
    if (firstMs > LATE_START_MS)
      remarks.warn(`${path}: its first time is ${firstMs / 1000} s, and a run starts at 0 s: start the flows later`)
    return (fileMs) => fileMs
  }
  // Milliseconds, microseconds or nanoseconds that were read as seconds.
  const power = Math.max(0, Math.floor(Math.log10(firstMs / UNIX_MILLISECONDS_FROM_MS) / 3) + 1)
  const scale = 1000 ** power
  const unit = power === 0 ? '' : `, and count ${scale.toLocaleString('en')} to the second`
  remarks.note(`${path}: its times start at ${firstMs / 1000}, which becomes 0 s${unit}`)
  return (fileMs) => (fileMs - firstMs) / scale
}
