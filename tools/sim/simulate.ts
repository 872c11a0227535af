import type { Counters } from '../../src/context/counters.js'
import type { StackEvent } from '../../src/context/events.js'
import { seededRandom } from '../../src/base/random.js'
import type { Flow, Scenario } from '../scenario/model.js'
import { type Change, timeline } from '../scenario/timeline.js'
import type { AirCapture } from './air-capture.js'
import { DatagramFlow } from './flows/datagram-flow.js'
import { EchoFlow } from './flows/echo-flow.js'
import type { FlowHost, RunningFlow } from './flows/flow.js'
import { StreamFlow } from './flows/stream-flow.js'
import { addressOfNode, SimulatedNetwork } from './network.js'
import type { Recorder } from './recorder.js'
import { type Outcome, outcomeOf } from './results.js'
import { Series } from './series.js'
import { TrueCauses } from './true-causes.js'
import { VirtualClock } from './virtual-clock.js'

/** The nodes boot at random in the first second of this time before time 0, and so know their neighbours by then. */
const WARM_UP_MS = { links: 2000, shared: 2000, wifi: 10_000 }
const BOOT_SPREAD_MS = 1000
const PROGRESS_STEPS = 200
/** Random streams, above those that the nodes use. */
const BOOT_STREAM = 2 ** 28

export interface SimulationOptions {
  /** For the flows that name none. */
  transport: string
  recordsSeries?: boolean | undefined
  /** Ends early once every flow of fixed size is complete. */
  endsWhenDelivered?: boolean | undefined
  recorder?: Recorder | undefined
  capture?: AirCapture | undefined
  /** Called now and then with the share that is done. */
  onProgress?: ((share: number) => void) | undefined
}

/** Runs the daemon's own stack through a scenario, in virtual time. */
export function simulate(scenario: Scenario, options: SimulationOptions): Outcome {
  return new Simulation(scenario, options).run()
}

class Simulation {
  private readonly warmUpMs: number
  private readonly clock: VirtualClock
  private readonly network: SimulatedNetwork
  private readonly flows: (Flow & { running: RunningFlow })[]
  private readonly series: Series | undefined
  private readonly changes: Iterator<Change>
  private readonly drops = { queue: 0, channel: 0, collision: 0, linkDown: 0, noRoute: 0 }
  private readonly trueCauses = new TrueCauses()
  private linkChanges = 0

  constructor(
    private readonly scenario: Scenario,
    private readonly options: SimulationOptions,
  ) {
    this.warmUpMs = WARM_UP_MS[scenario.radio.medium]
    this.clock = new VirtualClock(-this.warmUpMs)
    this.series = options.recordsSeries ? new Series(scenario.durationMs, scenario.flows.length) : undefined
    this.changes = timeline(scenario)
    const { capture } = options
    this.network = new SimulatedNetwork(scenario, this.clock, {
      booted: (node, stack) => {
        for (const { to, running } of this.flows) if (to === node) running.listen(stack)
      },
      dropped: (packet, cause) => {
        this.drops[cause]++
        this.trueCauses.dropped(packet, cause)
      },
      sent: capture && ((frame) => capture.add(this.warmUpMs + this.clock.now(), frame)),
      event: this.series && ((node, event) => this.recordRouteEvent(node, event)),
    })
    this.flows = scenario.flows.map((flow, index) => ({ ...flow, running: this.createFlow(flow, index) }))
  }

  run(): Outcome {
    const { clock, scenario, network, flows } = this
    const random = seededRandom(scenario.seed, BOOT_STREAM)
    scenario.ids.forEach((_, node) => clock.at(BOOT_SPREAD_MS * random() - this.warmUpMs, () => network.boot(node)))
    this.followChanges(this.changes.next())
    clock.runUntil(0)
    const warmUp = network.totals()
    for (const { startMs, stopMs, running } of flows) {
      if (startMs < scenario.durationMs) clock.at(startMs, () => running.start())
      if (stopMs < scenario.durationMs) clock.at(stopMs, () => running.stop())
    }
    if (this.options.recorder) this.record(this.options.recorder, 0)
    for (let step = 1; step <= PROGRESS_STEPS; step++) {
      clock.runUntil((scenario.durationMs * step) / PROGRESS_STEPS)
      this.options.onProgress?.(step / PROGRESS_STEPS)
      if (this.options.endsWhenDelivered && flows.every(({ running }) => running.result().completedMs !== null)) break
    }
    const totals = network.totals()
    for (const { running } of flows) running.stop()
    return this.outcome((name) => totals[name] - warmUp[name])
  }

  private followChanges(first: IteratorResult<Change>): void {
    const { clock, network } = this
    for (let next = first; !next.done; next = this.changes.next()) {
      const change = next.value
      // The links of time 0 are there for the warm-up too.
      if (change.atMs > clock.now() && (change.atMs > 0 || change.kind !== 'link')) {
        const pending = next
        clock.at(change.atMs, () => this.followChanges(pending))
        return
      }
      if (change.kind !== 'link') {
        network[change.kind === 'crash' ? 'crash' : 'boot'](change.node)
        continue
      }
      network.setLink(change.a, change.b, change.isUp)
      this.options.recorder?.linkChanged(change)
      if (change.atMs > 0) this.linkChanges++
    }
  }

  private record(recorder: Recorder, atMs: number): void {
    recorder.sample(this.network, atMs)
    this.clock.at(atMs + recorder.stepMs, () => this.record(recorder, atMs + recorder.stepMs))
  }

  private createFlow({ from, to, load }: Flow, index: number): RunningFlow {
    const { clock, series } = this
    const host: FlowHost = {
      clock,
      random: seededRandom(this.scenario.seed, BOOT_STREAM + 1 + index),
      index,
      trueCauses: this.trueCauses,
      destination: addressOfNode(to),
      source: () => this.network.stackOf(from),
      trace: series && ((event) => series.addSenderEvent(index, clock.now(), event)),
    }
    if (load.kind === 'datagrams') return new DatagramFlow(host, load)
    const stream = { ...load, transport: load.transport ?? this.options.transport }
    return load.echoIntervalMs === undefined
      ? new StreamFlow(host, stream)
      : new EchoFlow(host, stream, load.echoIntervalMs)
  }

  private recordRouteEvent(node: number, event: StackEvent): void {
    if (!('destination' in event)) return
    this.flows.forEach(({ from, to }, index) => {
      if (from === node && addressOfNode(to) === event.destination)
        this.series?.add(index, this.clock.now(), event.kind)
    })
  }

  private outcome(counted: (name: keyof Counters) => number): Outcome {
    const { ids } = this.scenario
    const flows = this.flows.map(({ from, to, running }) => ({
      from: ids[from] ?? '',
      to: ids[to] ?? '',
      ...running.result(),
    }))
    return {
      ...outcomeOf(flows, this.scenario, this.linkChanges, counted),
      drops: { ...this.drops },
      ...(this.series && { series: this.series.points }),
    }
  }
}
