import { setTimeout as sleep } from 'node:timers/promises'
import type { WebSocket } from 'ws'

export const RETRY_MS = 200

/** A request that holds for as long as its WebSocket is open, such as `listen`, and is made again when that closes. */
export class StandingRequest {
  private isClosed = false
  private renewing: Promise<void> | undefined

  constructor(
    private ws: WebSocket,
    private readonly renewal: { renew(): Promise<WebSocket>; onFailed(error: unknown): void; isWanted(): boolean },
  ) {
    this.follow(ws)
  }

  /** Undefined between two daemons. */
  get socket(): WebSocket | undefined {
    return this.ws.readyState === this.ws.OPEN ? this.ws : undefined
  }

  async close(): Promise<void> {
    this.isClosed = true
    await this.renewing
    const { ws } = this
    if (ws.readyState !== ws.CLOSED) await new Promise((resolve) => ws.once('close', resolve).close())
  }

  private follow(ws: WebSocket): void {
    this.ws = ws.once('close', () => void (this.renewing = this.renew()))
  }

  private async renew(): Promise<void> {
    const { renewal } = this
    while (renewal.isWanted() && !this.isClosed) {
      try {
        return this.follow(await renewal.renew())
      } catch (error) {
        renewal.onFailed(error)
        await sleep(RETRY_MS)
      }
    }
  }
}
