/** HTML or SVG that is safe as it stands. Only `markup` makes it, so everything else is escaped on its way in. */
export class Markup {
  constructor(readonly text: string) {}
}

type Value = Markup | string | number | undefined | Value[]

function render(value: Value): string {
  if (Array.isArray(value)) return value.map(render).join('')
  if (value instanceof Markup) return value.text
  return String(value ?? '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

export function markup(parts: TemplateStringsArray, ...values: Value[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(''))
}
