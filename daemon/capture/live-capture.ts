import { closeSync, constants, statSync } from 'node:fs'
import { Spool } from '../host/spool.js'
import { causeOf } from '../host/system-error.js'
import { CAPTURE_LIMIT, startCapture } from './capture-file.js'
import { type Captured, encodeRecord } from './pcap.js'

const MAX_WAITING_BYTES = 8 * 2 ** 20

/** A running node's pcap file or named pipe. Frames that it cannot take at once are left out, and counted. */
export class LiveCapture {
  missedFrames = 0
  private readonly fd: number
  private readonly spool: Spool
  private bytes = 0
  private hasEnded = false

  constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
  ) {
    // Opened for writing alone, a named pipe would wait for its reader.
    this.fd = startCapture(path, isNamedPipe(path) ? constants.O_RDWR | constants.O_NONBLOCK : 'w')
    this.spool = new Spool({
      fd: this.fd,
      maxBytes: MAX_WAITING_BYTES,
      onFailed: (error) => {
        // Nothing can be read after a record that is cut short.
        this.spool.clear()
        this.end(causeOf(error))
      },
    })
  }

  add(captured: Captured): void {
    if (this.hasEnded) return
    const record = encodeRecord(captured)
    if (this.bytes + record.length > CAPTURE_LIMIT.bytes) this.end(CAPTURE_LIMIT.reached)
    else if (this.spool.add(record)) this.bytes += record.length
    else if (this.missedFrames++ === 0)
      this.warn(`the capture ${this.path} cannot keep up, and lacks frames: "hopwise status" counts them`)
  }

  async close(): Promise<void> {
    this.hasEnded = true
    if (!(await this.spool.finish())) this.warn(`the capture ${this.path} lacks its end, which it did not take in time`)
    closeSync(this.fd)
  }

  private end(cause: string): void {
    if (!this.hasEnded) this.warn(`the capture ${this.path} ends here: ${cause}`)
    this.hasEnded = true
  }
}

function isNamedPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO()
  } catch {
    return false
  }
}
