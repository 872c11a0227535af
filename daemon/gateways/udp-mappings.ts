// UDP has no connections, so each end of a forward does as a NAT does (RFC 4787): every sender gets a socket of its own on
// the far side, what comes back on that socket goes to that sender, and a mapping that falls idle is forgotten.
import { messageOf } from '../../src/base/errors.js'

export const UDP_MAPPINGS = {
  /** The least that RFC 4787 allows. */
  idleMs: 120_000,
  /** A resolver takes a new port for each query, so past this the one that has been idle longest makes room. */
  maxMappings: 1024,
  /** Of datagrams that wait for their sockets to open, each counted as at least a kilobyte. */
  maxWaitingBytes: 4 * 2 ** 20,
  /** A fault is told no more often than this, since each datagram meets it. */
  warnEveryMs: 10_000,
}

/** The socket that stands for one sender. */
export interface Onward {
  send(data: Buffer): void
  close(): Promise<void>
}

export interface Sender {
  key: string
  open: (onReply: (data: Buffer) => void) => Promise<Onward>
  reply: (data: Buffer) => void
}

interface Mapping {
  readonly idle: NodeJS.Timeout
  readonly waiting: Buffer[]
  onward?: Onward
}

const costOf = (data: Buffer): number => Math.max(1024, data.length)

export class UdpMappings {
  /** The one that was used last comes last. */
  private readonly mappings = new Map<string, Mapping>()
  private waitingBytes = 0
  private warnedAtMs = -Infinity
  private isClosed = false

  constructor(private readonly warn: (message: string) => void) {}

  send(sender: Sender, data: Buffer): void {
    if (this.isClosed) return
    const mapping = this.mappings.get(sender.key) ?? this.open(sender)
    this.touch(sender.key, mapping)
    if (mapping.onward) return this.pass(mapping.onward, data)
    if (this.waitingBytes + costOf(data) > UDP_MAPPINGS.maxWaitingBytes) return
    this.waitingBytes += costOf(data)
    mapping.waiting.push(data)
  }

  fault(message: string): void {
    if (this.isClosed || performance.now() - this.warnedAtMs < UDP_MAPPINGS.warnEveryMs) return
    this.warnedAtMs = performance.now()
    this.warn(message)
  }

  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all([...this.mappings.keys()].map((key) => this.forget(key)))
  }

  private open({ key, open, reply }: Sender): Mapping {
    const [idlest] = this.mappings.keys()
    if (idlest !== undefined && this.mappings.size >= UDP_MAPPINGS.maxMappings) void this.forget(idlest)
    const mapping: Mapping = { idle: setTimeout(() => void this.forget(key), UDP_MAPPINGS.idleMs), waiting: [] }
    const isCurrent = (): boolean => this.mappings.get(key) === mapping
    const onReply = (data: Buffer): void => {
      if (!isCurrent()) return
      this.touch(key, mapping)
      this.pass({ send: reply }, data)
    }
    open(onReply).then(
      (onward) => {
        if (!isCurrent()) return void onward.close()
        mapping.onward = onward
        for (const data of this.takeWaiting(mapping)) this.pass(onward, data)
      },
      (error: unknown) => {
        this.fault(messageOf(error))
        if (isCurrent()) void this.forget(key)
      },
    )
    return mapping
  }

  private pass(to: Pick<Onward, 'send'>, data: Buffer): void {
    try {
      to.send(data)
    } catch (error) {
      this.fault(`a datagram was dropped: ${messageOf(error)}`)
    }
  }

  private touch(key: string, mapping: Mapping): void {
    this.mappings.delete(key)
    this.mappings.set(key, mapping)
    mapping.idle.refresh()
  }

  private takeWaiting({ waiting }: Mapping): Buffer[] {
    for (const data of waiting) this.waitingBytes -= costOf(data)
    return waiting.splice(0)
  }

  private async forget(key: string): Promise<void> {
    const mapping = this.mappings.get(key)
    if (!mapping) return
    this.mappings.delete(key)
    clearTimeout(mapping.idle)
    this.takeWaiting(mapping)
    await mapping.onward?.close()
  }
}
