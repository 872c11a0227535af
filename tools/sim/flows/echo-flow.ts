import type { Connection } from '../../../src/transport/connection.js'
import type { StreamLoad } from '../../scenario/model.js'
import { echoResult } from '../results.js'
import type { FlowHost, RunningFlow } from './flow.js'
import { StreamFlow } from './stream-flow.js'

/** Keystrokes, which the far end sends back. A byte counts as received when it is back at the source. */
export class EchoFlow extends StreamFlow {
  private readonly roundTripsMs: number[] = []
  /** What the far end has read, and has had no room to send back. */
  private readonly unsent = new WeakMap<Connection, Buffer>()

  constructor(
    host: FlowHost,
    load: StreamLoad & { transport: string },
    private readonly intervalMs: number,
  ) {
    super(host, load)
  }

  override result(): ReturnType<RunningFlow['result']> {
    const answered = this.roundTripsMs.length
    const waitsMs = Array.from({ length: this.offered - answered }, (_, index) => {
      return (this.endedAtMs ?? this.host.clock.now()) - this.typedAtMs(answered + index)
    })
    return { ...super.result(), ...echoResult([...this.roundTripsMs, ...waitsMs]) }
  }

  protected override serveDestination(connection: Connection): void {
    for (let data = this.unsent.get(connection) ?? connection.read(); data; data = connection.read()) {
      const taken = connection.write(data)
      if (taken < data.length) return void this.unsent.set(connection, data.subarray(taken))
      this.unsent.delete(connection)
    }
  }

  protected override readAtSource(connection: Connection): void {
    this.read(connection)
    const { roundTripsMs, meter, host } = this
    while (roundTripsMs.length < meter.bytes) roundTripsMs.push(host.clock.now() - this.typedAtMs(roundTripsMs.length))
  }

  private typedAtMs(byte: number): number {
    return (this.startedAtMs ?? 0) + byte * this.intervalMs
  }
}
