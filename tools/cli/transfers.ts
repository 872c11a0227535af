// How `send`, `receive` and `demo` show a file on its way.
import { formatBytes, formatMs, formatRate } from '../../daemon/host/format.js'
import type { Transfer } from '../../daemon/gateways/files/protocol.js'
import { Progress } from './progress.js'

/** The rate and the time left go by about this much of the past, so that they recover from an outage. */
const RATE_SPAN_MS = 10_000

const rateOf = (bytes: number, durationMs: number): string => formatRate((8000 * bytes) / Math.max(1, durationMs))

/** `resumed` tells how much of what is done was not sent now. */
export function fileProgress(file: { name: string; bytes: number }, resumed = (): number => 0): Progress {
  const samples = [{ atMs: performance.now(), sent: 0 }]
  return new Progress(file.name, file.bytes, (done) => {
    const { bytes } = file
    const now = { atMs: performance.now(), sent: Math.max(0, done - resumed()) }
    while (now.atMs - (samples[1]?.atMs ?? now.atMs) > RATE_SPAN_MS) samples.shift()
    const [first = now] = samples
    samples.push(now)
    const [sent, spanMs] = [now.sent - first.sent, now.atMs - first.atMs]
    const left = sent > 0 ? `, ${formatTimeLeft(((bytes - done) * spanMs) / sent)} left` : ''
    return `${formatBytes(done)} of ${formatBytes(bytes)}, ${rateOf(Math.max(0, sent), spanMs)}${left}`
  })
}

function formatTimeLeft(leftMs: number): string {
  const seconds = Math.ceil(leftMs / 1000)
  if (seconds < 120) return `${seconds} s`
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`
}

export function describeTransfer({ bytes, resumedBytes, durationMs, longestStallMs, sha256 }: Transfer): string {
  if (bytes > 0 && resumedBytes === bytes) return `${formatBytes(bytes)} were there already, SHA-256 ${sha256}`
  const resumed = resumedBytes > 0 ? `resumed after ${formatBytes(resumedBytes)}, ` : ''
  const speed = `${formatBytes(bytes - resumedBytes)} in ${formatMs(durationMs)} (${rateOf(bytes - resumedBytes, durationMs)})`
  return `${resumed}${speed}, longest stall ${formatMs(longestStallMs)}, SHA-256 ${sha256}`
}
