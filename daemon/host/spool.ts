import { write } from 'node:fs'
import { codeOf } from './system-error.js'

/** A descriptor that does not block says when it is full, and not when it has room again. */
const RETRY_MS = 10
const DRAIN_MS = 1000

export interface SpoolSetup {
  fd: number
  maxBytes: number
  /** `records` were not written, or not whole. Later ones are tried all the same. */
  onFailed(error: Error, records: number): void
  /** All that it was given is written. */
  onDrained?(): void
}

/** Writes records from another thread, so that a slow disk or a reader that has stopped never holds up the node. */
export class Spool {
  private waiting: Buffer[] = []
  private heldBytes = 0
  private isWriting = false
  private isAbandoned = false
  private onIdle: (() => void) | undefined

  constructor(private readonly setup: SpoolSetup) {}

  /** False if there is no room, and the record is dropped. */
  add(record: Buffer): boolean {
    if (this.heldBytes + record.length > this.setup.maxBytes) return false
    this.heldBytes += record.length
    this.waiting.push(record)
    if (!this.isWriting) this.writeWaiting()
    return true
  }

  /** Forgets what has not yet been handed to the host. */
  clear(): void {
    for (const record of this.waiting.splice(0)) this.heldBytes -= record.length
  }

  /** Waits a moment for the rest to be written. False if it had to give up. */
  async finish(): Promise<boolean> {
    if (!this.isWriting) return true
    let timer: NodeJS.Timeout | undefined
    this.isAbandoned = await new Promise<boolean>((resolve) => {
      this.onIdle = () => resolve(false)
      timer = setTimeout(resolve, DRAIN_MS, true)
    })
    clearTimeout(timer)
    return !this.isAbandoned
  }

  private writeWaiting(): void {
    const records = this.waiting
    const data = Buffer.concat(records)
    this.waiting = []
    this.isWriting = true
    const writeFrom = (at: number): void => {
      if (this.isAbandoned) return
      write(this.setup.fd, data, at, data.length - at, null, (error, written) => {
        if (codeOf(error) === 'EAGAIN') return void setTimeout(writeFrom, RETRY_MS, at).unref()
        if (!error && at + written < data.length) return writeFrom(at + written)
        this.heldBytes -= data.length
        let end = 0
        if (error) this.setup.onFailed(error, records.filter(({ length }) => (end += length) > at).length)
        else if (this.waiting.length === 0) this.setup.onDrained?.()
        if (this.waiting.length > 0) return this.writeWaiting()
        this.isWriting = false
        this.onIdle?.()
      })
    }
    writeFrom(0)
  }
}
