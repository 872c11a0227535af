import { setTimeout as sleep } from 'node:timers/promises'
import { HopwiseError } from '../../../src/base/errors.js'
import { refuseMedium } from '../../emulate/backend.js'
import { openNetns } from '../../emulate/backends/netns.js'
import { Conductor } from '../../emulate/conductor.js'
import { checkNodeCount } from '../../emulate/emulate.js'
import { Links } from '../../emulate/links.js'
import { withScratchFolder } from '../../emulate/registry.js'
import { BIN_MS } from '../../emulate/agent/tally.js'
import type { Scenario } from '../../scenario/model.js'
import { type HostReport, isInteractive, outcomeOf, rounded, sum } from '../../sim/results.js'
import { Arena, type Contender } from './contender.js'
import { type Usage, usageOf } from './usage.js'

export interface Measurement {
  goodputBps: number
  longestStallMs: number
  /** Of the round trips of the worst interactive flow, if there is one. Goodput and stalls are of the other flows. */
  echoMedianMs?: number | undefined
  echoP95Ms?: number | undefined
  /** Jain's index. */
  fairness?: number | null
  intact: boolean
  /** What one node sends in a second with no flow. */
  idleBytesPerSecond: number
  /** The bytes that all nodes sent, for each byte delivered. A path of 3 hops needs 3. Null if none was. */
  sentPerDelivered: number | null
  /** 1 is one core. */
  cpuCores: number
  host: HostReport
  /** The goodput in each `BIN_MS`. */
  seriesBps: number[]
}

/** Refuses what could not be the same for every stack. */
export function checkBenchable(scenario: Scenario): void {
  checkNodeCount(scenario)
  refuseMedium(scenario, 'netns')
  if (
    scenario.flows.some(
      ({ load }) => load.kind === 'datagrams' || (load.segmentBytes ?? load.maxWindowSegments) !== undefined,
    )
  ) {
    throw new HopwiseError(
      'EINVAL',
      'a benchmark runs TCP programs, so a flow cannot have "datagrams", "segment" or "maxWindow": use "hopwise emulate"',
    )
  }
}

/** One run of one stack, in network namespaces. */
export function measureStack(scenario: Scenario, contender: Contender, signal: AbortSignal): Promise<Measurement> {
  return withScratchFolder(async (folder) => {
    const backend = await openNetns(scenario, folder)
    try {
      const links = new Links(backend)
      const marks: Usage[] = []
      const settle = async (stop: AbortSignal): Promise<void> => {
        for (let half = 0; half < 2; half++) {
          await sleep(contender.settleMs / 2, undefined, { signal: stop })
          marks.push(await usageOf(backend))
        }
      }
      const software = { ...contender.install(new Arena(scenario, backend, links)), settle }
      const { flows, host } = await new Conductor(scenario, backend, links, software, {
        signal,
        startsAtFirstByte: true,
      }).run()
      const end = await usageOf(backend)
      const [idle = end, start = end] = marks
      const results = flows.map(({ result }) => result)
      const bulk = results.filter((result) => !isInteractive(result))
      const { echoMedianMs, echoP95Ms, fairness } = outcomeOf(results, scenario, 0, () => 0)
      const bytes = sum(results.map((result) => result.bytes))
      const offsets = scenario.flows.map(({ startMs }) => Math.round(startMs / BIN_MS))
      const binAt = (bin: number): number => sum(flows.map(({ bins }, index) => bins[bin - (offsets[index] ?? 0)] ?? 0))
      return {
        goodputBps: sum(bulk.map(({ goodputBps }) => goodputBps)),
        longestStallMs: Math.max(0, ...bulk.map((one) => (one.bytes > 0 ? one.longestStallMs : scenario.durationMs))),
        echoMedianMs,
        echoP95Ms,
        fairness,
        intact: results.every(({ intact }) => intact),
        idleBytesPerSecond:
          contender.settleMs === 0
            ? 0
            : Math.round((1000 * (start.sentBytes - idle.sentBytes)) / (start.atMs - idle.atMs) / scenario.ids.length),
        sentPerDelivered: bytes === 0 ? null : rounded((end.sentBytes - start.sentBytes) / bytes),
        cpuCores: rounded(Math.max(0, end.cpuMs - start.cpuMs) / (end.atMs - start.atMs)),
        host,
        seriesBps: Array.from(
          { length: Math.floor(scenario.durationMs / BIN_MS) },
          (_, bin) => (8000 * binAt(bin)) / BIN_MS,
        ),
      }
    } finally {
      await backend.close()
    }
  })
}
