import type { FlowView, LinkView, NodeView, Position, Scene, Snapshot } from '../model.js'
import { html, keyed, type Piece, set, setText, svg } from './dom.js'
import { Labels } from './labels.js'
import { keyOfLink, Layout } from './layout.js'
import { Projection } from './projection.js'

/** With more nodes, only those that matter have their names shown. */
const CROWD = 30
export const LOSS = { fair: 0.03, poor: 0.15 }
const LABEL_OFFSET_PX = { few: 24, crowded: 17 }
const KEY_STEP_PX = 20
const ARROWS: Partial<Record<string, Position>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
}
/** A node that was dragged is drawn there for this long, by when the snapshots have it there too. */
const HOLD_MS = 1500

export interface MapHooks {
  select(node: string): void
  /** These two only where commands are taken. */
  move: ((node: string, to: Position) => void) | undefined
  toggle: ((link: LinkView) => void) | undefined
}

export const percent = (share: number): string => `${Number((100 * share).toFixed(1))}%`

/** The topology: nodes, links by their quality, and the routes in use. */
export class MapView {
  readonly element: HTMLElement
  readonly layout = new Layout()
  private readonly picture: SVGElement
  private readonly range = svg('circle', { class: 'range' })
  private readonly route = svg('polyline', { class: 'route' })
  private readonly others = svg('path', { class: 'other-routes' })
  private readonly labels = new Labels()
  private readonly drawLinks
  private readonly drawNodes
  private readonly held = new Map<string, { at: Position; sinceMs: number }>()
  private points = new Map<string, Position>()
  private size: Position = { x: 0, y: 0 }
  private shown: { snapshot: Snapshot; node: string; flow: FlowView | undefined } | undefined

  constructor(
    private readonly scene: Scene,
    private readonly hooks: MapHooks,
  ) {
    const [links, nodes] = [svg('g'), svg('g')]
    this.drawLinks = keyed<LinkView>(links, keyOfLink, (link) => this.linkPiece(link))
    this.drawNodes = keyed<NodeView>(
      nodes,
      ({ id }) => id,
      ({ id }) => this.nodePiece(id),
    )
    this.picture = svg(
      'svg',
      { role: 'group', 'aria-label': 'Topology' },
      this.range,
      this.others,
      this.route,
      links,
      nodes,
      this.labels.element,
    )
    this.element = html('div', { class: `map${hooks.toggle ? ' live' : ''}` }, this.picture)
    new ResizeObserver(() => {
      this.size = { x: this.element.clientWidth, y: this.element.clientHeight }
      this.draw()
    }).observe(this.element)
  }

  show(snapshot: Snapshot, node: string, flow: FlowView | undefined): void {
    if (!this.scene.ground) this.layout.learn(snapshot)
    this.shown = { snapshot, node, flow }
    this.draw()
  }

  private get projection(): Projection {
    return new Projection(this.scene.ground ?? this.layout.ground, this.size)
  }

  private draw(): void {
    if (!this.shown || this.size.x === 0) return
    const { projection } = this
    const { snapshot, node, flow } = this.shown
    for (const [id, { sinceMs }] of this.held) if (performance.now() - sinceMs > HOLD_MS) this.held.delete(id)
    this.points = new Map(
      snapshot.nodes.map(({ id, at }) => [id, projection.toPixels(this.held.get(id)?.at ?? at ?? this.layout.of(id))]),
    )
    const isCrowded = snapshot.nodes.length > CROWD
    this.picture.classList.toggle('crowded', isCrowded)
    const pointsOf = ({ path }: FlowView): string =>
      path
        .flatMap((id) => this.points.get(id) ?? [])
        .map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`)
        .join(' ')
    set(this.route, { points: flow && pointsOf(flow) })
    set(this.others, {
      d:
        snapshot.flows
          .filter((one) => one !== flow)
          .map(pointsOf)
          .filter(Boolean)
          .map((points) => `M${points}`)
          .join('') || undefined,
    })
    const centre = this.points.get(node)
    const rangeM = centre && this.scene.ground?.rangeM
    set(this.range, { cx: centre?.x, cy: centre?.y, r: rangeM && rangeM * projection.pixelsAMetre })
    this.drawLinks(snapshot.links)
    this.drawNodes(snapshot.nodes)
    const named = [node, ...(flow ? [flow.from, flow.to, ...flow.path] : []), ...(isCrowded ? [] : this.points.keys())]
    this.labels.show(named, this.points, LABEL_OFFSET_PX[isCrowded ? 'crowded' : 'few'])
  }

  private linkPiece(first: LinkView): Piece<LinkView> {
    const { toggle } = this.hooks
    // The second line is wide and unseen, for the pointer.
    const lines = [svg('line'), ...(toggle ? [svg('line', { class: 'target' })] : [])]
    const [title, cross] = [svg('title'), svg('text', {}, '✕')]
    const element = svg('g', {}, title, ...lines, ...(toggle ? [cross] : []))
    let latest = first
    element.addEventListener('click', () => toggle?.(latest))
    const update = (link: LinkView): void => {
      const { a, b, kind, loss } = (latest = link)
      const [from, to] = [this.points.get(a), this.points.get(b)]
      for (const line of lines) set(line, { x1: from?.x, y1: from?.y, x2: to?.x, y2: to?.y })
      if (kind === 'cut' && from && to) set(cross, { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 })
      const quality = loss >= LOSS.poor ? 'poor' : loss >= LOSS.fair ? 'fair' : 'good'
      set(element, { class: `link ${kind === 'up' ? quality : kind}` })
      setText(title, `${a} – ${b}: ${{ up: `${percent(loss)} loss`, cut: 'cut', far: 'further hops' }[kind]}`)
    }
    return { element, update }
  }

  private nodePiece(id: string): Piece<NodeView> {
    const parts = [svg('title', {}, id), svg('circle', { class: 'target' }), svg('circle', { class: 'dot' })]
    const element = svg('g', { role: 'button', 'aria-label': `Node ${id}` }, ...parts)
    this.makeMovable(element, id)
    const update = ({ isDown, isPinned }: NodeView): void => {
      const { node, flow } = this.shown ?? {}
      const { x = 0, y = 0 } = this.points.get(id) ?? {}
      const states = {
        selected: id === node,
        used: flow?.path.includes(id),
        end: id === flow?.from || id === flow?.to,
        down: isDown,
        pinned: isPinned,
      }
      set(element, {
        class: ['node', ...Object.entries(states).flatMap(([name, isSo]) => (isSo ? name : []))].join(' '),
        transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`,
        // One stop for the Tab key. The list of nodes chooses which.
        tabindex: id === node ? 0 : -1,
      })
    }
    return { element, update }
  }

  private makeMovable(element: SVGElement, id: string): void {
    let grip: Position | undefined
    const pointerAt = ({ clientX, clientY }: PointerEvent): Position => {
      const { left, top } = this.picture.getBoundingClientRect()
      return { x: clientX - left, y: clientY - top }
    }
    element.addEventListener('pointerdown', (event) => {
      this.hooks.select(id)
      element.setPointerCapture(event.pointerId)
      grip = pointerAt(event)
    })
    element.addEventListener('lostpointercapture', () => (grip = undefined))
    element.addEventListener('pointermove', (event) => {
      const to = pointerAt(event)
      // A click that slips a little is no drag.
      if (grip && (this.held.has(id) || Math.hypot(to.x - grip.x, to.y - grip.y) > 4)) this.move(id, to)
    })
    element.addEventListener('keydown', (event) => {
      const [step, from] = [ARROWS[event.key], this.points.get(id)]
      if (!step || !from) return
      event.preventDefault()
      this.move(id, { x: from.x + KEY_STEP_PX * step.x, y: from.y + KEY_STEP_PX * step.y })
    })
  }

  /** Where nodes have no positions, this only rearranges the picture. */
  private move(id: string, pixels: Position): void {
    const at = this.projection.toGround(pixels)
    if (!this.scene.ground) this.layout.hold(id, at)
    else if (this.hooks.move) this.hooks.move(id, at)
    else return
    this.held.set(id, { at, sinceMs: performance.now() })
    this.draw()
  }
}
