import { HISTORY_MS, type Moment, type PageMessage, type Scene, type ServerMessage, type Snapshot } from '../model.js'
import { html, set, setText } from './dom.js'
import { Pane, type Selection } from './pane.js'

const RECONNECT_MS = 1000
/** Snapshots come twice a second, so after this long the connection is taken for dead. */
const SILENCE_MS = 10_000
const MIN_SPAN_MS = 30_000
const ERROR_SHOWN_MS = 6000

/** Follows the server that the page came from. */
export class LivePage {
  private readonly status = html('span', { class: 'status', role: 'status' }, 'Connecting')
  private readonly clock = html('output', { 'aria-live': 'off' })
  private readonly error = html('p', { class: 'error', role: 'alert' })
  private socket: WebSocket | undefined
  private timers = { silence: 0, error: 0 }
  private shown: { scene: Scene; pane: Pane; moments: Moment[]; selection: Selection; snapshot?: Snapshot } | undefined
  /** A drag makes moves faster than they are carried out, so only the latest waits its turn. */
  private nextMove: PageMessage | undefined
  private unanswered = 0

  constructor(
    header: HTMLElement,
    private readonly main: HTMLElement,
  ) {
    header.append(this.status, this.clock, this.error)
    this.connect()
  }

  private connect(): void {
    const socket = (this.socket = new WebSocket(`ws://${location.host}/feed${location.search}`))
    const retry = (): void => {
      socket.onclose = socket.onmessage = null
      socket.close()
      clearTimeout(this.timers.silence)
      this.setLive(false)
      setTimeout(() => this.connect(), RECONNECT_MS)
    }
    const expectWord = (): void => {
      clearTimeout(this.timers.silence)
      this.timers.silence = setTimeout(retry, SILENCE_MS)
    }
    this.unanswered = 0
    socket.onclose = retry
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      expectWord()
      this.receive(JSON.parse(data) as ServerMessage)
    }
    expectWord()
  }

  private setLive(isLive: boolean): void {
    setText(set(this.status, { 'data-live': isLive }), isLive ? 'Live' : 'Not connected; trying again')
    this.main.classList.toggle('stale', !isLive)
  }

  private receive(message: ServerMessage): void {
    if (message.type === 'scene') return this.begin(message.scene, message.history)
    if (message.type === 'done') return this.answered(message.error)
    if (!this.shown) return
    const { snapshot } = message
    const kept = this.shown.moments.filter(({ atMs }) => atMs >= snapshot.atMs - HISTORY_MS)
    Object.assign(this.shown, { snapshot, moments: [...kept, { atMs: snapshot.atMs, flows: snapshot.flows }] })
    this.draw()
  }

  private begin(scene: Scene, moments: Moment[]): void {
    const same = JSON.stringify(scene) === JSON.stringify(this.shown?.scene) ? this.shown : undefined
    const command = scene.transports && ((message: PageMessage) => this.send(message))
    const pane = same?.pane ?? new Pane(scene, { select: (change) => this.select(change), command })
    this.shown = { scene, pane, moments, selection: same?.selection ?? { node: scene.home } }
    if (!same) this.main.replaceChildren(pane.element)
    document.title = `${scene.title} – Hopwise`
    this.setLive(true)
    this.send({ op: 'inspect', node: this.shown.selection.node })
  }

  private select(change: Partial<Selection>): void {
    // A daemon knows no tables but its own.
    if (!this.shown || (change.node !== undefined && this.shown.scene.isOneNode)) return
    Object.assign(this.shown.selection, change)
    if (change.node !== undefined) this.send({ op: 'inspect', node: change.node })
    this.draw()
  }

  private draw(): void {
    if (!this.shown?.snapshot || document.hidden) return
    const { scene, pane, moments, selection, snapshot } = this.shown
    const fromMs = moments[0]?.atMs ?? 0
    setText(this.clock, `${Math.floor(snapshot.atMs / 1000)} s`)
    pane.show({
      snapshot,
      selection,
      course: { moments, fromMs, toMs: Math.max(snapshot.atMs, fromMs + MIN_SPAN_MS), rivals: [] },
      inspectable: scene.isOneNode ? [scene.home] : snapshot.nodes.map(({ id }) => id),
      tables: snapshot.tables.find(({ id }) => id === selection.node),
    })
  }

  private send(message: PageMessage): void {
    if (this.socket?.readyState !== WebSocket.OPEN) return
    if (message.op === 'move' && this.unanswered > 0) return void (this.nextMove = message)
    this.unanswered++
    this.socket.send(JSON.stringify(message))
  }

  private answered(error: string | undefined): void {
    const { nextMove } = this
    this.nextMove = undefined
    this.unanswered--
    if (nextMove) this.send(nextMove)
    if (error === undefined) return
    setText(this.error, `Not done: ${error}`)
    clearTimeout(this.timers.error)
    this.timers.error = setTimeout(() => setText(this.error, ''), ERROR_SHOWN_MS)
  }
}
