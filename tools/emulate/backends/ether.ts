import type { RemoteInfo } from 'node:dgram'
import { describeEndpoint, type UdpEndpoint, UdpSocket } from '../../../daemon/udp/udp-socket.js'
import { parseHostPort } from '../../../daemon/host/host-port.js'
import { systemClock } from '../../../daemon/host/system-clock.js'
import { Timer } from '../../../src/base/clock.js'
import { createCounters } from '../../../src/context/counters.js'
import { seededRandom } from '../../../src/base/random.js'
import { bootsOf } from '../../../src/wire/frame.js'
import type { Scenario } from '../../scenario/model.js'
import { createMedium } from '../../sim/media/create.js'
import type { Medium } from '../../sim/media/medium.js'
import { VirtualClock } from '../../sim/virtual-clock.js'
import type { Air } from '../air.js'

/**
 * The simulator's media in real time. Every daemon has this one socket as its peer, and what it sends there comes out
 * at the daemons that would hear it. The medium's clock is brought up to the real one whenever something happens.
 */
export class Ether {
  /** The longest that something in the medium has been overdue since the start. */
  worstLagMs = 0
  private readonly clock = new VirtualClock(0)
  private readonly timer = new Timer(systemClock, () => this.act(() => undefined))
  private readonly medium: Medium
  private readonly endpoints: UdpEndpoint[] = []
  private readonly nodeAtPort = new Map<number, number>()
  private readonly nodeWithBoot = new Map<number, number>()
  private readonly originMs = performance.now()
  /** When the scenario starts, by the medium's clock. */
  private startMs = Infinity
  private udp: UdpSocket | undefined

  constructor(scenario: Scenario, air: Air | undefined) {
    const { clock } = this
    this.medium = createMedium(scenario, {
      clock,
      scenarioMs: () => clock.now() - this.startMs,
      ...(air && { pathLossDb: (from: number, to: number) => air.lossDb(from, to) }),
      random: seededRandom(scenario.seed),
      deliver: (_from, to, frame) => {
        const endpoint = this.endpoints[to]
        if (endpoint) this.udp?.send(frame, endpoint)
      },
      dropped: () => undefined,
      sendFailed: () => undefined,
    })
  }

  /** Returns the address for `--peer`. */
  async open(): Promise<string> {
    const onDatagram = (frame: Buffer, from: RemoteInfo): void => this.hear(frame, from.port)
    this.udp = await UdpSocket.open({ at: { host: '127.0.0.1', port: 0 }, counters: createCounters(), onDatagram })
    return describeEndpoint(this.udp.endpoint)
  }

  join(node: number, endpoint: string): void {
    const { host: address, port } = parseHostPort(endpoint, "a daemon's address")
    this.nodeAtPort.delete(this.endpoints[node]?.port ?? 0)
    this.nodeAtPort.set(port, node)
    this.endpoints[node] = { address, port }
    this.act((medium) => medium.setPower(node, true))
  }

  /** The nodes start to move. */
  start(startMs: number): void {
    this.startMs = startMs - this.originMs
    this.worstLagMs = 0
  }

  /** Does something to the medium now. */
  act(action: (medium: Medium) => void): void {
    const nowMs = performance.now() - this.originMs
    this.worstLagMs = Math.max(this.worstLagMs, nowMs - this.clock.nextMs)
    this.clock.runUntil(nowMs)
    action(this.medium)
    if (this.clock.nextMs < Infinity) this.timer.setAt(this.originMs + this.clock.nextMs)
  }

  async close(): Promise<void> {
    await this.udp?.close()
    this.timer.stop()
  }

  private hear(frame: Buffer, port: number): void {
    const [from, boots] = [this.nodeAtPort.get(port), bootsOf(frame)]
    if (from === undefined || !boots) return
    this.nodeWithBoot.set(boots.from, from)
    const to = boots.to === undefined ? undefined : this.nodeWithBoot.get(boots.to)
    this.act((medium) => (to === undefined ? medium.broadcast(from, frame) : medium.send(from, to, frame)))
  }
}
