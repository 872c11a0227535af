import { cpus } from 'node:os'
import { formatMs } from '../../daemon/host/format.js'
import { type HostReport, rounded, sum } from '../sim/results.js'

/** Past either of these, a run has measured the host and not the network. */
const MAX_CPU_SHARE = 0.9
const MAX_LATE_MS = 50

/** A channel that is behind catches up, so its lag costs at most that share of the run. A long one also breaks links. */
const MAX_LAG = { ms: 1000, share: 0.05 }

export type ChannelReport = NonNullable<HostReport['channel']>

export function channelReport(lagMs: number, durationMs: number): ChannelReport {
  return { lagMs: Math.round(lagMs), spoiled: lagMs > Math.min(MAX_LAG.ms, MAX_LAG.share * durationMs) }
}

export function describeChannel({ lagMs, spoiled }: ChannelReport): string {
  const lag = `the Wi-Fi channel fell up to ${formatMs(lagMs)} behind the clock`
  return spoiled ? `${lag}, which has spoiled the run: repeat it on an idle host, or with fewer nodes` : lag
}

function cpuTimes(): { idle: number; all: number } {
  const times = cpus().map((cpu) => cpu.times)
  return { idle: sum(times.map(({ idle }) => idle)), all: sum(times.flatMap((own) => Object.values(own))) }
}

/** How well the host keeps up with a run, from when this is made. */
export class HostWatch {
  private readonly before = cpuTimes()
  private readonly latesMs: number[] = []

  landed(lateMs: number): void {
    this.latesMs.push(lateMs)
  }

  report(): Pick<HostReport, 'overloaded' | 'cpuShare' | 'lateMs'> {
    const { idle, all } = cpuTimes()
    const cpuShare = all > this.before.all ? rounded(1 - (idle - this.before.idle) / (all - this.before.all)) : 0
    const sorted = this.latesMs.toSorted((a, b) => a - b)
    const lateMs = {
      p99: rounded(sorted[Math.ceil(0.99 * sorted.length) - 1] ?? 0, 1),
      max: rounded(sorted.at(-1) ?? 0, 1),
    }
    return { overloaded: cpuShare > MAX_CPU_SHARE || lateMs.p99 > MAX_LATE_MS, cpuShare, lateMs }
  }
}
