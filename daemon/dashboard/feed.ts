import type { WebSocket } from 'ws'
import * as z from 'zod'
import { HopwiseError, messageOf } from '../../src/base/errors.js'
import { bufferOf } from '../control/protocol.js'
import { parseMessage } from '../host/validate.js'
import { HISTORY_MS, type Moment, type PageMessage, SAMPLE_MS, type ServerMessage, type Snapshot } from './model.js'
import type { Source } from './source.js'

/** A page that is this far behind is sent nothing more until it has caught up. */
const MAX_BACKLOG_BYTES = 2 ** 18
/** One that answers no ping for this long is closed. */
const PATIENCE_MS = 30_000
const MAX_PENDING_COMMANDS = 16

const node = z.string()
const metres = z.number().min(-1e8).max(1e8)
const messageSchema = z.discriminatedUnion('op', [
  z.object({ op: z.literal('inspect'), node }),
  z.object({ op: z.literal('move'), node, to: z.object({ x: metres, y: metres }) }),
  z.object({ op: z.literal('release'), node }),
  z.object({ op: z.enum(['cut', 'heal']), a: node, b: node }),
  z.object({ op: z.literal('start'), from: node, to: node, transport: z.string() }),
  z.object({ op: z.literal('stop'), port: z.int() }),
]) satisfies z.ZodType<PageMessage>

interface Page {
  inspected: string | undefined
  pending: number
  /** The source whose scene it has been sent. */
  source: Source | undefined
}

/** Samples a source, sends that to the open pages, and passes their commands back. */
export class Feed {
  private readonly pages = new Map<WebSocket, Page>()
  private current: Source | undefined
  private history: Moment[] = []
  private latest: Snapshot | undefined
  private closedAtMs = -Infinity
  private timer: NodeJS.Timeout | undefined

  get source(): Source | undefined {
    return this.current
  }

  /** When a page was last open. */
  get watchedAtMs(): number {
    return this.pages.size > 0 ? performance.now() : this.closedAtMs
  }

  show(source: Source | undefined): void {
    clearTimeout(this.timer)
    ;[this.current, this.history, this.latest] = [source, [], undefined]
    if (source) void this.sample(source)
  }

  add(ws: WebSocket): void {
    const page: Page = { inspected: undefined, pending: 0, source: undefined }
    this.pages.set(ws, page)
    let hasAnswered = true
    const watchdog = setInterval(() => {
      if (!hasAnswered) return ws.terminate()
      hasAnswered = false
      ws.ping()
    }, PATIENCE_MS / 2)
    ws.on('error', () => ws.terminate())
      .on('pong', () => (hasAnswered = true))
      .on('ping', (data) => isKeepingUp(ws) && ws.pong(data))
      .on('message', (data) => void this.answer(ws, page, bufferOf(data).toString()))
      .once('close', () => {
        clearInterval(watchdog)
        this.pages.delete(ws)
        this.closedAtMs = performance.now()
      })
    this.update([[ws, page]])
  }

  private async sample(source: Source): Promise<void> {
    const dueMs = performance.now() + SAMPLE_MS
    const inspected = new Set([...this.pages.values()].map((page) => page.inspected ?? source.scene.home))
    // A source fails only as it shuts down.
    const snapshot = await source.sample([...inspected]).catch(() => undefined)
    if (source !== this.current) return
    this.timer = setTimeout(() => void this.sample(source), Math.max(SAMPLE_MS / 2, dueMs - performance.now()))
    if (!snapshot) return
    if (this.latest) this.history.push({ atMs: this.latest.atMs, flows: this.latest.flows })
    this.history = this.history.filter(({ atMs }) => atMs >= snapshot.atMs - HISTORY_MS)
    this.latest = snapshot
    this.update(this.pages)
  }

  private update(pages: Iterable<[WebSocket, Page]>): void {
    const { current, latest, history } = this
    if (!current || !latest) return
    let text: string | undefined
    for (const [ws, page] of pages) {
      if (!isKeepingUp(ws)) continue
      if (page.source !== current) ws.send(textOf({ type: 'scene', scene: current.scene, history }))
      page.source = current
      ws.send((text ??= textOf({ type: 'snapshot', snapshot: latest })))
    }
  }

  private async answer(ws: WebSocket, page: Page, json: string): Promise<void> {
    let reply: ServerMessage = { type: 'done' }
    try {
      if (++page.pending > MAX_PENDING_COMMANDS) throw new HopwiseError('ELIMIT', 'too many commands at once')
      const message = parseMessage(messageSchema, json, 'command')
      if (message.op === 'inspect') page.inspected = message.node
      else if (this.current?.obey) await this.current.obey(message)
      else throw new HopwiseError('EINVAL', 'only a running emulation takes commands')
    } catch (error) {
      reply = { type: 'done', error: messageOf(error) }
    }
    page.pending--
    if (isKeepingUp(ws)) ws.send(textOf(reply))
  }
}

const isKeepingUp = (ws: WebSocket): boolean => ws.bufferedAmount < MAX_BACKLOG_BYTES
const textOf = (message: ServerMessage): string => JSON.stringify(message)
