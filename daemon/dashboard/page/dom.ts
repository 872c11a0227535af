// Every text goes in as a text node or an attribute, so no name can become markup.

type Attributes = Record<string, string | number | boolean | undefined>
type Child = Node | string

/** An attribute that is false or undefined is removed. Nothing is touched that has not changed. */
export function set<Made extends Element>(element: Made, attributes: Attributes): Made {
  for (const [name, value] of Object.entries(attributes)) {
    const text = value === true ? '' : String(value)
    if (value === false || value === undefined) element.removeAttribute(name)
    else if (element.getAttribute(name) !== text) element.setAttribute(name, text)
  }
  return element
}

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = set(document.createElement(tag), attributes)
  element.append(...children)
  return element
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  const element = set(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes)
  element.append(...children)
  return element
}

export function button(text: string, onClick: () => void): HTMLButtonElement {
  return Object.assign(html('button', { type: 'button' }, text), { onclick: onClick })
}

/** A part of the page that stands for one item. */
export interface Piece<Item> {
  element: Element
  update(item: Item): void
}

/** Keeps one child for each item, in order. A child outlives updates, and with it the focus and a click in progress. */
export function keyed<Item>(
  parent: Element,
  keyOf: (item: Item) => string,
  create: (item: Item) => Piece<Item>,
): (items: Item[]) => void {
  const pieces = new Map<string, Piece<Item>>()
  return (items) => {
    const wanted = new Map(items.map((item) => [keyOf(item), item]))
    for (const [key, { element }] of pieces) if (!wanted.has(key) && pieces.delete(key)) element.remove()
    let next = parent.firstElementChild
    for (const [key, item] of wanted) {
      const piece = pieces.get(key) ?? create(item)
      pieces.set(key, piece)
      piece.update(item)
      if (piece.element === next) next = next.nextElementSibling
      else parent.insertBefore(piece.element, next)
    }
  }
}

/** A labelled list of choices, as text. */
export function chooser(label: string): {
  element: HTMLElement
  select: HTMLSelectElement
  offer: (choices: string[]) => void
} {
  const select = html('select', { 'aria-label': label })
  const offer = keyed<string>(select, String, (value) => ({
    element: html('option', { value }, value),
    update: () => undefined,
  }))
  return { element: html('label', {}, label, select), select, offer }
}

/** "2" before "10". */
export const byName = new Intl.Collator('en', { numeric: true }).compare
