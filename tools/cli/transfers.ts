// How `send`, `receive` and `demo` show a file on its way.
import type { Transfer } from '../../daemon/gateways/files/protocol.js'
import { formatBytes, formatMs, formatRate } from './output.js'
import { Progress } from './progress.js'

const rateOf = (bytes: number, durationMs: number): string => formatRate((8000 * bytes) / Math.max(1, durationMs))

export function fileProgress({ name, bytes }: { name: string; bytes: number }): Progress {
  const startMs = performance.now()
  return new Progress(name, bytes, (done) => {
    return `${formatBytes(done)} of ${formatBytes(bytes)}, ${rateOf(done, performance.now() - startMs)}`
  })
}

export function describeTransfer({ bytes, durationMs, longestStallMs, sha256 }: Transfer): string {
  const speed = `${formatBytes(bytes)} in ${formatMs(durationMs)} (${rateOf(bytes, durationMs)})`
  return `${speed}, longest stall ${formatMs(longestStallMs)}, SHA-256 ${sha256}`
}
