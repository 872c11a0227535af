import { constants, openSync } from 'node:fs'
import { Spool } from './spool.js'

const MAX_WAITING_BYTES = 2 ** 20

/** Lines on standard error. While that is blocked, full or closed they are dropped and counted, and nothing waits. */
export class LogOutput {
  droppedLines = 0
  private toldLines = 0
  private readonly spool: Spool

  /** `onGap` is told how many lines are missing, once writing works again. */
  constructor(onGap: (message: string) => void, fd = standardError()) {
    this.spool = new Spool({
      fd,
      maxBytes: MAX_WAITING_BYTES,
      onFailed: (_error, lines) => (this.droppedLines += lines),
      onDrained: () => {
        const missing = this.droppedLines - this.toldLines
        this.toldLines = this.droppedLines
        if (missing > 0) onGap(`${missing} lines of this log were dropped, since it could not be written`)
      },
    })
  }

  write(line: string): void {
    if (!this.spool.add(Buffer.from(line))) this.droppedLines++
  }

  async close(): Promise<void> {
    await this.spool.finish()
  }
}

/** A process cannot exit while one of its threads is stuck in a write, so the descriptor should not block. */
function standardError(): number {
  // Node has seen to that for a pipe or a socket, by making this stream. A terminal is opened a second time.
  const { fd, isTTY } = process.stderr
  if (!isTTY || process.platform !== 'linux') return fd
  try {
    return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY)
  } catch {
    return fd
  }
}
