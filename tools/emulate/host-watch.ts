import { cpus } from 'node:os'
import { type HostReport, rounded, sum } from '../sim/results.js'

/** Past either of these, a run has measured the host and not the network. */
const MAX_CPU_SHARE = 0.9
const MAX_LATE_MS = 50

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
