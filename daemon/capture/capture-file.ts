import { closeSync, openSync, writeFileSync } from 'node:fs'
import { HopwiseError } from '../../src/base/errors.js'
import { causeOf } from '../host/system-error.js'
import { type Captured, encodeRecord, fileHeader } from './pcap.js'

export const CAPTURE_LIMIT = { bytes: 2 ** 30, reached: 'it has reached its limit of 1 GiB' }
export const FLUSH = { bytes: 2 ** 18, afterMs: 100 }

/** Opens a pcap file, and writes its header. */
export function startCapture(path: string, flags: number | string): number {
  try {
    const fd = openSync(path, flags, 0o600)
    writeFileSync(fd, fileHeader())
    return fd
  } catch (error) {
    throw new HopwiseError('EINVAL', `cannot write the capture ${path}: ${causeOf(error)}`)
  }
}

/** A pcap file for a writer that can wait, as a simulation can. When it is full, or the disk is, it warns and takes no more. */
export class CaptureFile {
  private fd: number | undefined
  private waiting: Buffer[] = []
  private waitingBytes = 0
  private bytes = 0
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
  ) {
    this.fd = startCapture(path, 'w')
  }

  add(captured: Captured): void {
    if (this.fd === undefined) return
    const record = encodeRecord(captured)
    this.waiting.push(record)
    if ((this.waitingBytes += record.length) >= FLUSH.bytes) this.flush()
    else this.timer ??= setTimeout(() => this.flush(), FLUSH.afterMs).unref()
  }

  close(): void {
    this.flush()
    this.stop()
  }

  private flush(): void {
    clearTimeout(this.timer)
    const data = Buffer.concat(this.waiting)
    ;[this.timer, this.waiting, this.waitingBytes] = [undefined, [], 0]
    try {
      if ((this.bytes += data.length) > CAPTURE_LIMIT.bytes) throw new Error(CAPTURE_LIMIT.reached)
      if (this.fd !== undefined) writeFileSync(this.fd, data)
    } catch (error) {
      if (this.fd !== undefined) this.warn(`the capture ${this.path} ends here: ${causeOf(error)}`)
      this.stop()
    }
  }

  private stop(): void {
    if (this.fd !== undefined) closeSync(this.fd)
    this.fd = undefined
  }
}
