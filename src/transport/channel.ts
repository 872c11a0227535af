import type { HopwiseError } from '../base/errors.js'

export interface ChannelListener {
  /** There is more to read, or the stream is complete. */
  readable(): void
  /** A write that was cut short can go on. */
  writable(): void
  /** The other end has everything that was written, and the end. */
  delivered(): void
  /** Comes once, last, and not after `abort`. What has arrived can still be read. */
  closed(error: HopwiseError | undefined): void
}

/** Two reliable byte streams, one each way, as an application sees them. No method calls the listener. */
export interface Channel {
  listener: ChannelListener | undefined
  /** The other end's whole stream has arrived. Once `read` has nothing more, that is the end. */
  readonly isComplete: boolean
  read(): Buffer | undefined
  /** Returns how many bytes it took. */
  write(data: Uint8Array): number
  /** Ends this side's stream. The other goes on. */
  end(): void
  /** Drops both streams at once. The other end gets an error: `reason`, if this channel can carry one. */
  abort(reason?: HopwiseError): void
}
