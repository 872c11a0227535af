import { type Address, formatAddress } from '../../src/base/address.js'
import type { Clock } from '../../src/base/clock.js'
import { type Counters, createCounters, type PacketDrop } from '../../src/context/counters.js'
import type { StackEvent } from '../../src/context/events.js'
import type { Carrier } from '../../src/link/carrier.js'
import { seededRandom } from '../../src/base/random.js'
import { routingNamed } from '../../src/routing/protocols.js'
import { Stack } from '../../src/stack.js'
import { decodeFrame, encodeFrame, versionByteOf } from '../../src/wire/frame.js'
import type { Packet } from '../../src/wire/packet.js'
import type { Scenario } from '../scenario/model.js'
import { withHostLatency } from './host-latency.js'
import { createMedium } from './media/create.js'
import { type DropCause, type Medium, type MediumHost } from './media/medium.js'
import { ShortestPaths } from './oracle.js'

/** 10.0.0.1 and up. Thousands of names would now and then hash to one address. */
const FIRST_ADDRESS = 0x0a000001

const CAUSES = {
  droppedNoRoute: 'noRoute',
  droppedQueueFull: 'noRoute',
  droppedHopLimit: 'noRoute',
  droppedLinkBusy: 'queue',
  droppedLinkFailed: 'linkDown',
} as const satisfies Record<PacketDrop, string>

export function addressOfNode(node: number): Address {
  return FIRST_ADDRESS + node
}

export interface NetworkHooks {
  booted(node: number, stack: Stack): void
  /** By the medium or by a node. */
  dropped(packet: Packet, cause: DropCause | 'noRoute'): void
  sent: ((frame: Buffer) => void) | undefined
  event: ((node: number, event: StackEvent) => void) | undefined
}

/** A stack for each node of a scenario, joined by its medium. */
export class SimulatedNetwork {
  readonly medium: Medium
  private readonly nodes: ({ stack: Stack; carrier: Carrier<number> } | undefined)[]
  private readonly oracle: ShortestPaths | undefined
  /** Of every boot, past ones too. */
  private readonly counters: Counters[] = []

  constructor(
    private readonly scenario: Scenario,
    private readonly clock: Clock,
    private readonly hooks: NetworkHooks,
  ) {
    const host: MediumHost = {
      clock,
      random: seededRandom(scenario.seed),
      deliver: (from, to, frame) => {
        const node = this.nodes[to]
        node?.stack.neighbours.receive(node.carrier, from, frame)
      },
      dropped: (bytes, cause) => {
        const frame = decodeFrame(bytes)
        if (typeof frame !== 'string' && frame.body.kind === 'packet') hooks.dropped(frame.body.packet, cause)
      },
      sendFailed: (from, to, frames) => {
        const node = this.nodes[from]
        node?.stack.neighbours.sendFailed(node.carrier, to, frames)
        if (this.oracle?.isLinked(from, to)) this.introduce(to, from, true)
      },
    }
    this.nodes = scenario.ids.map(() => undefined)
    this.medium = createMedium(scenario, scenario.radio.wifi ? withHostLatency(host, scenario.ids.length) : host)
    const { protocol, values } = routingNamed(scenario.routing)
    const nodes = { count: scenario.ids.length, firstAddress: FIRST_ADDRESS }
    this.oracle =
      protocol.needsOracle &&
      new ShortestPaths(clock, nodes, values.delayMs ?? 0, (a, b, isUp) => {
        this.introduce(a, b, isUp)
        this.introduce(b, a, isUp)
      })
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.medium.setLink(a, b, isUp)
    this.oracle?.setLink(a, b, isUp)
  }

  stackOf(node: number): Stack | undefined {
    return this.nodes[node]?.stack
  }

  boot(node: number): void {
    const { scenario, clock, medium, hooks } = this
    const { event } = hooks
    this.crash(node)
    const isUp = (): boolean => this.nodes[node]?.carrier === carrier
    const leaves = (frame: Buffer): boolean => {
      if (isUp()) hooks.sent?.(frame)
      return isUp()
    }
    // The papers' nodes look into their interface queue. A daemon cannot.
    const seesQueue = !scenario.radio.wifi && (scenario.plainAodv || medium.reportsFailures)
    const carrier: Carrier<number> = {
      name: scenario.radio.medium,
      reportsFailures: medium.reportsFailures,
      send: (frame, to) => leaves(frame) && medium.send(node, to, frame),
      broadcast: (frame) => leaves(frame) && medium.broadcast(node, frame),
      ...(seesQueue && { queuedFrames: (to) => medium.queuedFrames(node, to) }),
      describe: String,
    }
    const stack = new Stack({
      name: formatAddress(addressOfNode(node)),
      clock,
      random: seededRandom(scenario.seed, 1 + this.counters.length),
      plainAodv: scenario.plainAodv,
      routing: scenario.routing,
      oracle: this.oracle,
      onDrop: (packet, cause) => isUp() && hooks.dropped(packet, CAUSES[cause]),
      onEvent: event && ((one) => event(node, one)),
    })
    this.nodes[node] = { stack, carrier }
    this.counters.push(stack.context.counters)
    medium.setPower(node, true)
    this.oracle?.setPower(node, true)
    stack.neighbours.attach(carrier)
    hooks.booted(node, stack)
  }

  crash(node: number): void {
    const stack = this.stackOf(node)
    if (!stack) return
    this.nodes[node] = undefined
    this.medium.setPower(node, false)
    this.oracle?.setPower(node, false)
    stack.stop()
  }

  totals(): Counters {
    const totals = createCounters()
    const names = Object.keys(totals) as (keyof Counters)[]
    for (const counters of this.counters) for (const name of names) totals[name] += counters[name]
    return totals
  }

  /** With no aids nobody says hello, so the oracle hands a node its neighbour's hello or goodbye, which takes no airtime. */
  private introduce(from: number, to: number, isUp: boolean): void {
    const [context, node] = [this.stackOf(from)?.context, this.nodes[to]]
    if (!context || !node || !this.scenario.plainAodv) return
    const hello = { intervalMs: isUp ? 1 : 0, name: context.name, heard: [] }
    const frame = encodeFrame({
      sender: context.address,
      boot: context.boot,
      hop: undefined,
      body: { kind: 'hello', hello },
    })
    frame[0] = versionByteOf(context.routing.name)
    node.stack.neighbours.receive(node.carrier, from, frame)
  }
}
