import { formatCost, formatMs } from '../../host/format.js'
import type { LinkView, Snapshot, Tables } from '../model.js'
import { button, byName, chooser, html } from './dom.js'
import { percent } from './map.js'
import { type Row, Table } from './table.js'

export interface InspectorHooks {
  select(node: string): void
  /** These two only where commands are taken. */
  release: ((node: string) => void) | undefined
  toggle: ((link: LinkView) => void) | undefined
}

/** One node's neighbours, routes and drops. */
export class Inspector {
  readonly element: HTMLElement
  private readonly nodes = chooser('Node')
  private readonly release = button('Let go', () => this.hooks.release?.(this.nodes.select.value))
  private readonly neighbours: Table
  private readonly routes = new Table('Routes', ['To', 'Next hop', 'Hops'])
  private readonly drops = new Table('Drops', ['Cause', 'Count'])

  constructor(private readonly hooks: InspectorHooks) {
    const { nodes, release, routes, drops } = this
    this.neighbours = new Table('Neighbours', ['Node', 'RTT', 'Loss', 'Cost', ...(hooks.toggle ? ['Link'] : [])])
    nodes.select.onchange = () => hooks.select(nodes.select.value)
    release.title = 'Put the node back on its own track'
    const tables = html('div', { class: 'tables' }, this.neighbours.element, routes.element, drops.element)
    this.element = html(
      'section',
      { class: 'card inspector' },
      html('div', { class: 'bar' }, nodes.element, release),
      tables,
    )
  }

  /** `choices` are the nodes that can be inspected. */
  show({ nodes, links }: Snapshot, choices: string[], id: string, tables: Tables | undefined): void {
    const { neighbours = [], routes = [], drops = [] } = tables ?? {}
    this.nodes.offer(choices.toSorted(byName))
    if (this.nodes.select.value !== id) this.nodes.select.value = id
    this.release.hidden = !nodes.find((node) => node.id === id)?.isPinned
    const cut = links
      .filter(({ a, b, kind }) => kind === 'cut' && (a === id || b === id))
      .map(({ a, b }) => (a === id ? b : a))
    const row = (other: string, kind: LinkView['kind'], ...cells: string[]): Row => {
      const { toggle } = this.hooks
      const text = kind === 'cut' ? 'Heal' : 'Cut'
      const action = toggle && {
        text,
        label: `${text} the link to ${other}`,
        run: () => toggle({ a: id, b: other, kind, loss: 0 }),
      }
      return { cells: [other, ...cells], action }
    }
    this.neighbours.show([
      ...neighbours
        .filter((one) => !cut.includes(one.id))
        .map((one) =>
          row(one.id, 'up', one.rttMs === null ? '–' : formatMs(one.rttMs), percent(one.loss), formatCost(one.costMs)),
        ),
      ...cut.map((other) => row(other, 'cut', '–', 'cut', '–')),
    ])
    this.routes.show(routes.map((one) => ({ cells: [one.id, one.nextHop, String(one.hops)] })))
    this.drops.show(drops.map(({ cause, count }) => ({ cells: [cause, count.toLocaleString('en')] })))
  }
}
