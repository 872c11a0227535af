import { systemClock } from '../../daemon/host/system-clock.js'
import type { Scheduled } from '../../src/base/clock.js'
import type { Scenario } from '../scenario/model.js'
import { type Change, timeline } from '../scenario/timeline.js'
import type { HostReport } from '../sim/results.js'
import type { Backend } from './backend.js'
import { channelReport, HostWatch } from './host-watch.js'
import { inTurns } from '../in-turns.js'
import type { Links } from './links.js'
import { type FlowOutcome, startsTheClock } from './live-flow.js'
import { LiveFlows } from './live-flows.js'
import type { Software } from './software.js'

/** If no byte has come by now, the clock starts all the same. */
const FIRST_BYTE_WAIT_MS = 30_000
const PROGRESS_MS = 1000

export interface ConductorOptions {
  signal: AbortSignal
  /** The flows that start at 0 are started first, and the clock with the first byte that any of them receives. */
  startsAtFirstByte?: boolean
  onStart?: () => void
  onChange?: (change: Change) => void
  onProgress?: (elapsedMs: number, bytes: number) => void
}

export interface Performance {
  flows: FlowOutcome[]
  linkChanges: number
  host: HostReport
}

/** Takes an emulated network through a scenario, in real time. */
export class Conductor {
  private readonly changes: Iterator<Change>
  private next: IteratorResult<Change>
  readonly flows: LiveFlows
  private readonly timers = new Set<Scheduled>()
  /** A node's crashes and reboots take time, and must not overtake each other. */
  private readonly nodeWork = new Map<number, Promise<void>>()
  private readonly failure = new AbortController()
  private readonly signal: AbortSignal
  private startMs = 0
  private linkChanges = 0

  constructor(
    private readonly scenario: Scenario,
    private readonly backend: Backend,
    private readonly links: Links,
    private readonly software: Software,
    private readonly options: ConductorOptions,
  ) {
    this.flows = new LiveFlows(software)
    this.changes = timeline(scenario)
    this.next = this.changes.next()
    this.signal = AbortSignal.any([options.signal, this.failure.signal, ...(backend.broken ? [backend.broken] : [])])
  }

  get elapsedMs(): number {
    return performance.now() - this.startMs
  }

  /** The nodes rest once the scenario is over. */
  get scenarioMs(): number {
    return Math.min(this.elapsedMs, this.scenario.durationMs)
  }

  async run(): Promise<Performance> {
    try {
      await this.prepare()
      return await this.perform()
    } catch (error) {
      this.signal.throwIfAborted()
      throw error
    } finally {
      for (const timer of this.timers) timer.cancel()
      await Promise.allSettled(this.nodeWork.values())
    }
  }

  private async prepare(): Promise<void> {
    const { scenario, links, software, signal } = this
    const { startsAtFirstByte = false } = this.options
    await links.setInRange(
      this.take((change) => change.kind === 'link' && change.atMs <= 0).filter((change) => change.kind === 'link'),
    )
    await inTurns([...scenario.ids.keys()], async (node) => {
      signal.throwIfAborted()
      await software.start(node)
    })
    links.onChange = () => software.linksChanged?.()
    await software.linksChanged?.()
    await this.flows.prepare(scenario.flows, startsAtFirstByte)
    await software.settle(signal)
    const early = this.flows.planned.filter(({ flow }) => startsAtFirstByte && startsTheClock(flow))
    if (early.length === 0) return
    this.startMs = performance.now()
    await Promise.all(early.map((flow) => flow.start()))
    await Promise.race([...early.map((flow) => flow.until(1)), this.until(FIRST_BYTE_WAIT_MS)])
  }

  private async perform(): Promise<Performance> {
    const { scenario, backend, options } = this
    const flows = this.flows.planned
    const { durationMs } = scenario
    const watch = new HostWatch()
    this.startMs = performance.now()
    backend.started?.(this.startMs)
    options.onStart?.()
    for (const live of flows) {
      const { startMs, stopMs } = live.flow
      if (startMs < durationMs && !live.isRunning) this.at(startMs, () => live.start())
      if (stopMs < durationMs) this.at(stopMs, () => live.stop())
    }
    this.follow(watch)
    if (options.onProgress) this.reportProgress(PROGRESS_MS)
    await this.until(durationMs)
    const report = watch.report()
    const [outcomes, lagMs] = await Promise.all([
      Promise.all(flows.map((flow) => flow.outcome(scenario))),
      backend.channelLagMs?.(),
    ])
    const channel = lagMs === undefined ? {} : { channel: channelReport(lagMs, durationMs) }
    return {
      flows: outcomes,
      linkChanges: this.linkChanges,
      host: { backend: backend.name, ...report, ...channel, notApplied: [...backend.notApplied] },
    }
  }

  private follow(watch: HostWatch): void {
    if (this.next.done) return
    this.at(this.next.value.atMs, async () => {
      const nowMs = this.elapsedMs
      const due = this.take(({ atMs }) => atMs <= nowMs)
      this.follow(watch)
      const links = due.filter((change) => change.kind === 'link')
      this.linkChanges += links.length
      const applied = this.links.setInRange(links).then(() => {
        for (const { atMs } of links) watch.landed(this.elapsedMs - atMs)
      })
      for (const change of due) this.options.onChange?.(change)
      await Promise.all([
        applied,
        ...due.flatMap((change) => (change.kind === 'link' ? [] : this.power(change.node, change.kind === 'reboot'))),
      ])
    })
  }

  private power(node: number, isOn: boolean): Promise<void> {
    const { links, software, flows } = this
    const work = async (): Promise<void> => {
      await links.setDown(node, true)
      await software.kill(node)
      if (!isOn) return
      await links.setDown(node, false)
      await software.start(node)
      await flows.restarted(node)
    }
    const done = (this.nodeWork.get(node) ?? Promise.resolve()).then(work)
    this.nodeWork.set(node, done)
    return done
  }

  private reportProgress(atMs: number): void {
    this.at(atMs, async () => {
      this.reportProgress(atMs + PROGRESS_MS)
      const bytes = await this.flows.bytes()
      if (atMs < this.scenario.durationMs) this.options.onProgress?.(atMs, bytes)
    })
  }

  private take(isDue: (change: Change) => boolean): Change[] {
    const due: Change[] = []
    for (; !this.next.done && isDue(this.next.value); this.next = this.changes.next()) due.push(this.next.value)
    return due
  }

  private at(timeMs: number, work: () => Promise<unknown>): void {
    const timer = systemClock.at(this.startMs + timeMs, () => {
      this.timers.delete(timer)
      work().catch((error: unknown) => this.failure.abort(error))
    })
    this.timers.add(timer)
  }

  private until(timeMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted()
      this.signal.addEventListener('abort', () => reject(this.signal.reason as Error))
      this.at(timeMs, () => Promise.resolve(resolve()))
    })
  }
}
