import { byName, html, keyed, set, setText } from './dom.js'

const MAX_ROWS = 500

export interface Row {
  /** The first is the row's key. */
  cells: string[]
  action?: { text: string; label: string; run(): void } | undefined
}

/** A table in order of its first column, whose rows can have a button. */
export class Table {
  readonly element: HTMLElement
  private readonly count = html('span', { class: 'count' })
  private readonly draw

  constructor(title: string, heads: string[]) {
    const body = html('tbody')
    const head = html('thead', {}, html('tr', {}, ...heads.map((text) => html('th', { scope: 'col' }, text))))
    const scroller = html(
      'div',
      { class: 'rows', tabindex: 0, role: 'group', 'aria-label': title },
      html('table', {}, head, body),
    )
    this.element = html('section', {}, html('h3', {}, title, this.count), scroller)
    this.draw = keyed<Row>(
      body,
      ({ cells }) => cells[0] ?? '',
      ({ cells, action }) => {
        const [columns, press] = [cells.map(() => html('td')), html('button', { type: 'button' })]
        const update = (row: Row): void => {
          columns.forEach((column, index) => setText(column, row.cells[index] ?? ''))
          setText(set(press, { 'aria-label': row.action?.label }), row.action?.text ?? '')
          press.onclick = () => row.action?.run()
        }
        return { element: html('tr', {}, ...columns, ...(action ? [html('td', {}, press)] : [])), update }
      },
    )
  }

  show(rows: Row[]): void {
    setText(this.count, rows.length > MAX_ROWS ? `${MAX_ROWS} of ${rows.length}` : String(rows.length || 'none'))
    this.draw(rows.toSorted((a, b) => byName(a.cells[0] ?? '', b.cells[0] ?? '')).slice(0, MAX_ROWS))
  }
}
