import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import { HopwiseError } from '../base/errors.js'
import { type Network, type SendOptions, silenceError } from '../forwarding/network.js'
import { type Packet, Protocol } from '../wire/packet.js'
import { encodeSegment, type Reset, type ResetReason, type RouteEcho, type SegmentBody } from '../wire/segment.js'

/** The other end of one connection: how to address it, and how to tell a person what became of it. */
export class Peer {
  /** The id that the peer chose for the connection. Zero until its handshake has come. */
  id = 0
  boot: number | undefined
  /** What the transport asks of the network for its data. */
  dataOptions: SendOptions | undefined
  private echo: RouteEcho = { rrNumber: 0, nr: false }

  constructor(
    private readonly context: Context,
    private readonly network: Network,
    readonly address: Address,
  ) {}

  get routeNumber(): number {
    return this.network.routeNumber(this.address)
  }

  get label(): string {
    return this.context.names.label(this.address)
  }

  /** Route-control's step R1. Data echoes too, or the route number of the ACKs' direction would never advance. */
  heard({ routeNumber, isNew }: Packet): void {
    this.echo = { rrNumber: routeNumber, nr: isNew }
  }

  seekRoute(): void {
    this.network.seekRoute(this.address)
  }

  send(body: SegmentBody, connectionId = this.id): void {
    const options = body.type === 'data' ? this.dataOptions : undefined
    this.network.send(this.address, Protocol.transport, encodeSegment({ connectionId, echo: this.echo, body }), options)
  }

  reset(reason: ResetReason, connectionId = this.id): void {
    this.send({ type: 'reset', reason, boot: this.context.boot }, connectionId)
  }

  silenceError(waitedMs: number): HopwiseError {
    return silenceError(this.label, this.network.hasRoute(this.address), waitedMs)
  }

  resetError({ reason, boot }: Reset, { port, transport }: { port: number; transport: string }): HopwiseError {
    const { label } = this
    if (this.boot !== undefined && boot !== this.boot) {
      return new HopwiseError('EPEERRESTARTED', `${label} has restarted and lost the connection: connect again`)
    }
    switch (reason) {
      case 'refused':
        return new HopwiseError('ECONNREFUSED', `nothing listens on port ${port} of ${label}: see its --expose flags`)
      case 'unknownTransport':
        return new HopwiseError('EPROTO', `${label} has no transport "${transport}": upgrade it, or choose another`)
      case 'busy':
        return new HopwiseError('ELIMIT', `${label} has as many connections as it can take: try again later`)
      default:
        return new HopwiseError('ECONNRESET', `${label} reset the connection`)
    }
  }
}
