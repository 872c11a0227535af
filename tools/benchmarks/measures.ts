import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { spreadOf } from '../experiments/bench/results.js'
import { cpuMsOfProcess } from '../experiments/bench/usage.js'
import { estimate } from '../experiments/statistics.js'

export const mean = (values: number[]): number => estimate(values).mean
export const median = (values: number[]): number => spreadOf(values)?.median ?? NaN
export const geometricMean = (values: number[]): number => Math.exp(mean(values.map(Math.log)))

/** The median of each run's value over that of the run beside it. */
export const medianShare = (values: number[], beside: number[]): number =>
  median(values.map((value, run) => value / (beside[run] ?? NaN)))

/** `delivered` gives the bytes so far. */
export async function rateBpsOver(durationMs: number, delivered: () => number | Promise<number>): Promise<number> {
  const [bytes, startMs] = [await delivered(), performance.now()]
  await sleep(durationMs)
  return (8000 * ((await delivered()) - bytes)) / (performance.now() - startMs)
}

/** What a running program has used so far. Linux only. */
export function usageOf({ pid = NaN }: { pid?: number | undefined }): { cpuMs: number; mb: number; peakMb: number } {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8')
  const megabytes = (field: string): number =>
    Math.round((1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1])) / 1e6)
  return { cpuMs: cpuMsOfProcess(pid), mb: megabytes('VmRSS'), peakMb: megabytes('VmHWM') }
}
