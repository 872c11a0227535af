import { formatRate } from '../../host/format.js'
import type { Command, FlowView, Moment, Scene } from '../model.js'
import { Charts, type Course } from './charts.js'
import { button, byName, chooser, html, keyed, set, setText } from './dom.js'

export interface ConnectionsHooks {
  select(flow: string): void
  command: ((command: Command) => void) | undefined
}

/** The list of connections, the charts of the chosen one, and the form for a new flow. */
export class Connections {
  readonly element: HTMLElement
  private readonly charts = new Charts()
  private readonly route = html('span', { class: 'path' })
  private readonly stop = button('Stop', () => this.flow && this.hooks.command?.({ op: 'stop', port: this.flow.port }))
  private readonly ends = [chooser('From'), chooser('To')] as const
  private readonly list
  private flow: FlowView | undefined
  private chosen: string | undefined
  private open = new Map<string, FlowView>()

  constructor(
    { transports }: Scene,
    private readonly hooks: ConnectionsHooks,
  ) {
    const list = html('div', { class: 'flows' })
    this.list = keyed<FlowView>(
      list,
      ({ id }) => id,
      ({ id }) => {
        const [name, rate] = [html('span'), html('small')]
        const element = button('', () => hooks.select(id))
        element.append(name, rate)
        const update = ({ from, to, port, transport }: FlowView): void => {
          const now = this.open.get(id)
          set(element, { 'aria-pressed': String(id === this.chosen), title: `Port ${port}` })
          setText(name, `${from} → ${to}`)
          setText(rate, `${transport}, ${now ? formatRate(now.goodputBps ?? 0) : 'closed'}`)
        }
        return { element, update }
      },
    )
    const summary = html('div', { class: 'bar' }, this.route, this.stop)
    this.element = html(
      'section',
      { class: 'card connections' },
      html('h3', {}, 'Connections'),
      list,
      summary,
      this.charts.element,
    )
    if (transports) this.element.append(this.formOf(transports))
  }

  /** `known` has the connections that have closed too. */
  show(course: Course, now: Moment, known: FlowView[], chosen: string | undefined): void {
    this.chosen = chosen
    this.open = new Map(now.flows.map((one) => [one.id, one]))
    const flow = (this.flow = this.open.get(chosen ?? ''))
    this.list(known)
    this.stop.hidden = !flow || !this.hooks.command
    setText(
      this.route,
      flow ? describeRoute(flow) : known.length > 0 ? 'This connection is not open.' : 'No connection is open.',
    )
    this.charts.show(course, chosen, now)
  }

  offerEnds(ids: string[]): void {
    const [from, to] = this.ends
    if (from.select.length > 0) return
    for (const end of this.ends) end.offer(ids.toSorted(byName))
    to.select.selectedIndex = ids.length - 1
  }

  private formOf(transports: string[]): HTMLElement {
    const [[from, to], transport] = [this.ends, chooser('Transport')]
    transport.offer(transports)
    const start = button('Start a flow', () =>
      this.hooks.command?.({
        op: 'start',
        from: from.select.value,
        to: to.select.value,
        transport: transport.select.value,
      }),
    )
    return html('div', { class: 'bar form' }, from.element, to.element, transport.element, start)
  }
}

function describeRoute({ from, to, path, wasFrozen }: FlowView): string {
  const isWhole = path[0] === from && path.at(-1) === to
  return `${isWhole ? `Route: ${path.join(' › ')}` : 'No route'}${wasFrozen ? ' (frozen)' : ''}`
}
