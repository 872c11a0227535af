import type { Command, FlowView, LinkView, Scene, Snapshot, Tables } from '../model.js'
import type { Course } from './charts.js'
import { Connections } from './connections.js'
import { html } from './dom.js'
import { Inspector } from './inspector.js'
import { LOSS, MapView, percent } from './map.js'

const MAX_LISTED_FLOWS = 100
const LINK_KEYS = {
  route: 'route in use',
  good: 'good link',
  fair: `${percent(LOSS.fair)} loss or more`,
  poor: `${percent(LOSS.poor)} or more`,
}

/** What the user has chosen to look at. Panes side by side share it. */
export interface Selection {
  node: string
  flow?: string
}

export interface PaneHooks {
  select(change: Partial<Selection>): void
  command?: ((command: Command) => void) | undefined
}

export interface View {
  snapshot: Snapshot
  course: Course
  selection: Selection
  /** The nodes whose tables can be had, and those of the chosen one. */
  inspectable: string[]
  tables: Tables | undefined
}

/** Everything about one node, emulation or simulated run. */
export class Pane {
  readonly element: HTMLElement
  readonly map: MapView
  private readonly connections: Connections
  private readonly inspector: Inspector

  constructor(scene: Scene, hooks: PaneHooks) {
    const { command } = hooks
    const select = (node: string): void => hooks.select({ node })
    const toggle =
      command && (({ a, b, kind }: LinkView): void => command({ op: kind === 'cut' ? 'heal' : 'cut', a, b }))
    this.map = new MapView(scene, {
      select,
      toggle,
      move: command && ((node, to) => command({ op: 'move', node, to })),
    })
    this.connections = new Connections(scene, { select: (flow) => hooks.select({ flow }), command })
    this.inspector = new Inspector({ select, toggle, release: command && ((node) => command({ op: 'release', node })) })
    const keys = Object.entries({
      ...LINK_KEYS,
      ...(command && { cut: 'cut' }),
      ...(scene.isOneNode && { far: 'further hops' }),
    })
    const legend = html(
      'p',
      { class: 'keys' },
      ...keys.map(([kind, text]) => html('span', { class: `key ${kind}` }, text)),
    )
    const hint = `${scene.ground ? 'Drag a node, or move it with the arrow keys. ' : ''}Click a link to cut or heal it.`
    const topology = html('section', { class: 'card topology' }, html('h2', {}, scene.title), this.map.element, legend)
    if (command) topology.append(html('p', { class: 'hint' }, hint))
    this.element = html('article', { class: 'pane' }, topology, this.connections.element, this.inspector.element)
  }

  show({ snapshot, course, selection, inspectable, tables }: View): void {
    const known = new Map<string, FlowView>()
    for (const { flows } of course.moments) for (const flow of flows) known.set(flow.id, flow)
    const chosen = known.has(selection.flow ?? '')
      ? selection.flow
      : (snapshot.flows[0]?.id ?? [...known.keys()].at(-1))
    this.map.show(
      snapshot,
      selection.node,
      snapshot.flows.find(({ id }) => id === chosen),
    )
    this.connections.offerEnds(inspectable)
    this.connections.show(course, snapshot, [...known.values()].slice(-MAX_LISTED_FLOWS), chosen)
    this.inspector.show(snapshot, inspectable, selection.node, tables)
  }
}
