import { closedError, type HopwiseError } from '../../src/base/errors.js'
import type { Channel } from '../../src/transport/channel.js'
import { ChannelSocket, type SocketInfo, type SocketOwner } from './socket.js'

/** How long a closing node waits for streams that were ended to be delivered. */
const CLOSE_WAIT_MS = 3000
/** How long the peer of a destroyed socket has to end its own stream, once ours is delivered. */
const LINGER_MS = 60_000

interface Orphan {
  /** Settles when there is nothing left to deliver. */
  settled: Promise<void>
  abort(): void
}

/** The sockets of one node, and the channels that outlive theirs. */
export class Sockets implements SocketOwner {
  private readonly open = new Set<ChannelSocket>()
  private readonly orphans = new Set<Orphan>()

  create(channel: Channel, info: SocketInfo): ChannelSocket {
    const socket = new ChannelSocket(channel, info, this)
    this.open.add(socket)
    return socket.on('close', () => this.open.delete(socket))
  }

  /** Delivers what was written. Data that comes now has no reader, and is answered with a reset. */
  abandoned(channel: Channel, wasDelivered: boolean): void {
    let isDelivered = wasDelivered
    let isUnread = false
    let linger: NodeJS.Timeout | undefined
    let settle = (): void => undefined
    const forget = (): void => {
      clearTimeout(linger)
      this.orphans.delete(orphan)
      settle()
    }
    const orphan: Orphan = {
      settled: new Promise((resolve) => (settle = resolve)),
      abort: () => {
        channel.abort()
        forget()
      },
    }
    const check = (): void => {
      while (channel.read()) isUnread = true
      if (!isDelivered) return
      settle()
      if (isUnread) orphan.abort()
      else linger ??= setTimeout(() => orphan.abort(), LINGER_MS)
    }
    const delivered = (): void => {
      isDelivered = true
      check()
    }
    this.orphans.add(orphan)
    channel.listener = { readable: check, writable: check, delivered, closed: forget }
    channel.end()
    check()
  }

  async close(error: HopwiseError = closedError()): Promise<void> {
    const ending = [...this.open].filter((socket) => socket.writableEnded && !socket.writableFinished)
    const waits = ending.map((socket) => new Promise((done) => socket.once('finish', done).once('close', done)))
    let timer: NodeJS.Timeout | undefined
    await Promise.race([
      Promise.all([...waits, ...[...this.orphans].map(({ settled }) => settled)]),
      new Promise((done) => (timer = setTimeout(done, CLOSE_WAIT_MS))),
    ])
    clearTimeout(timer)
    for (const socket of this.open) socket.destroy(error)
    for (const orphan of this.orphans) orphan.abort()
  }
}
