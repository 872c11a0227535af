import type { Address } from '../base/address.js'
import type { Scheduled } from '../base/clock.js'
import type { Context } from '../context/context.js'
import { closedError, HopwiseError } from '../base/errors.js'
import { type Network, silenceError } from '../forwarding/network.js'
import { randomUint32 } from '../base/random.js'
import { decodeEcho, type Echo, encodeEcho } from '../wire/echo.js'
import { type Packet, Protocol } from '../wire/packet.js'

const MAX_PENDING = 1024

export interface EchoAnswer {
  from: Address
  /** False if the answer comes from the relay at which the hop limit ran out. */
  reached: boolean
  hops: number
  rttMs: number
  onwardCostMs: number | undefined
}

export interface EchoOptions {
  timeoutMs: number
  hopLimit?: number | undefined
  /** The request's length, to try what a link lets through. */
  paddedBytes?: number
}

type Done = (answer: EchoAnswer | HopwiseError) => void

/** Asks and answers for `ping` and `trace`. */
export class Echoes {
  private nextId: number
  private readonly pending = new Map<number, { sentAtMs: number; deadline: Scheduled; done: Done }>()

  constructor(
    private readonly context: Context,
    private readonly network: Network,
    /** Of the link by which this node sends to a destination. */
    private readonly costTowards: (destination: Address) => number | undefined,
  ) {
    this.nextId = randomUint32(context.random)
  }

  /** `done` is called once: with the answer, or with an error after `timeoutMs`. */
  ask(destination: Address, { timeoutMs, hopLimit, paddedBytes = 0 }: EchoOptions, done: Done): void {
    const { clock, name, names } = this.context
    if (this.pending.size >= MAX_PENDING) {
      throw new HopwiseError('ELIMIT', `${MAX_PENDING} pings are already waiting for an answer: try again later`)
    }
    const id = (this.nextId = (this.nextId + 1) >>> 0)
    const deadline = clock.at(clock.now() + timeoutMs, () => {
      this.finish(id, silenceError(names.label(destination), this.network.hasRoute(destination), timeoutMs))
    })
    this.pending.set(id, { sentAtMs: clock.now(), deadline, done })
    const request = encodeEcho({ type: 'request', id, hopCount: 0, name })
    this.network.send(destination, Protocol.echo, Buffer.concat([request], Math.max(request.length, paddedBytes)), {
      hopLimit,
    })
  }

  receive(packet: Packet): void {
    const echo = decodeEcho(packet.payload)
    if (!echo) {
      this.context.counters.droppedMalformed++
      return
    }
    this.context.names.learn(echo.name, packet.source)
    if (echo.type === 'request') return this.answer(packet, echo, 'reply')
    const sentAtMs = this.pending.get(echo.id)?.sentAtMs
    if (sentAtMs === undefined) return
    const rttMs = this.context.clock.now() - sentAtMs
    this.finish(echo.id, {
      from: packet.source,
      reached: echo.type === 'reply',
      hops: echo.hopCount,
      rttMs,
      onwardCostMs: echo.onwardCostMs,
    })
  }

  hopLimitReached(packet: Packet): void {
    const echo = packet.protocol === Protocol.echo ? decodeEcho(packet.payload) : undefined
    if (echo?.type === 'request') this.answer(packet, echo, 'hopLimitReached', this.costTowards(packet.destination))
  }

  stop(): void {
    for (const id of this.pending.keys()) this.finish(id, closedError())
  }

  private answer({ source, hopCount }: Packet, { id }: Echo, type: Echo['type'], onwardCostMs?: number): void {
    this.network.send(source, Protocol.echo, encodeEcho({ type, id, hopCount, name: this.context.name, onwardCostMs }))
  }

  private finish(id: number, answer: EchoAnswer | HopwiseError): void {
    const request = this.pending.get(id)
    this.pending.delete(id)
    request?.deadline.cancel()
    request?.done(answer)
  }
}
