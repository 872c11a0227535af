// The two ends of a flow of datagrams, through their nodes' daemons.
import { attachNode } from '../../../daemon/control/attached-node.js'
import type { DatagramSocket } from '../../../daemon/node/types.js'
import { systemClock } from '../../../daemon/host/system-clock.js'
import { Timer } from '../../../src/base/clock.js'
import { seededRandom } from '../../../src/base/random.js'
import type { DatagramLoad } from '../../scenario/model.js'
import { patternAt } from '../../sim/flows/pattern.js'
import type { EndReport, FlowEnd, FlowOrder, Way } from './flow-end.js'
import { Tally } from './tally.js'

function meshWay({ way }: FlowOrder): Way & { kind: 'mesh' } {
  if (way.kind !== 'mesh') throw new Error('datagrams travel by the mesh only')
  return way
}

export class DatagramReceiver implements FlowEnd {
  readonly tally = new Tally((offset) => {
    const { packetBytes, intervalMs, count = Infinity } = this.load
    // Lost packets never come, so the wait for the next runs from one interval after the latest.
    return offset / packetBytes >= count ? Infinity : performance.now() - this.startMs + intervalMs
  })
  private startMs = 0

  constructor(
    private readonly order: FlowOrder,
    private readonly load: DatagramLoad,
  ) {}

  async attach(): Promise<void> {
    const { control, port } = meshWay(this.order)
    const socket = await (await attachNode({ control })).bind(port)
    socket.on('message', (data) => this.tally.received(data, patternAt(this.order.index, 0, this.load.packetBytes)))
  }

  start(): void {
    this.startMs = performance.now()
    this.tally.start()
  }

  stop(): Promise<EndReport> {
    return Promise.resolve(this.tally.stop())
  }
}

export class DatagramSender implements FlowEnd {
  private readonly timer = new Timer(systemClock, () => this.sendDue())
  private readonly random
  private socket: DatagramSocket | undefined
  private sent = 0
  private nextMs = 0

  constructor(
    private readonly order: FlowOrder,
    private readonly load: DatagramLoad,
  ) {
    this.random = seededRandom(order.index)
  }

  async attach(): Promise<void> {
    this.socket = await (await attachNode({ control: meshWay(this.order).control })).bind()
  }

  start(): void {
    this.nextMs = performance.now()
    this.sendDue()
  }

  stop(): Promise<EndReport> {
    this.timer.stop()
    return Promise.resolve({ result: {}, sent: this.sent })
  }

  private sendDue(): void {
    const { packetBytes, intervalMs, isJittered, count = Infinity } = this.load
    const { node, port } = meshWay(this.order)
    for (const nowMs = performance.now(); this.nextMs <= nowMs && this.sent < count; this.sent++) {
      this.socket?.send(patternAt(this.order.index, 0, packetBytes), node, port)
      this.nextMs += intervalMs * (isJittered ? 0.5 + this.random() : 1)
    }
    if (this.sent < count) this.timer.setAt(this.nextMs)
  }
}
