import type { Backend, LinkState } from './backend.js'

/** The links in effect: those of the scenario or of a node that the user has moved, less those that the user has cut and those of nodes that are down. */
export class Links {
  /** Called after each change, with the links that it touched. */
  onChange: ((links: LinkState[]) => Promise<void> | void) | undefined
  private readonly inRange = new Map<string, LinkState>()
  private readonly overridden = new Map<string, LinkState>()
  private readonly cut = new Map<string, Pair>()
  private readonly down = new Set<number>()
  private readonly inEffect = new Map<string, LinkState>()

  constructor(private readonly backend: Backend) {}

  /** On the wifi medium, where a link that is up is only one with a mean signal that can be received. */
  get air(): Backend['air'] {
    return this.backend.air
  }

  /** Those that are up. */
  all(): LinkState[] {
    return [...this.inEffect.values()]
  }

  allCut(): Pair[] {
    return [...this.cut.values()]
  }

  isDown(node: number): boolean {
    return this.down.has(node)
  }

  degreeOf(node: number): number {
    return this.all().filter(({ a, b }) => a === node || b === node).length
  }

  setInRange(links: LinkState[]): Promise<void> {
    for (const link of links) this.inRange.set(keyOf(link), link)
    return this.review(links)
  }

  /** These pairs are in range or not, whatever the scenario says. They replace those of the call before. */
  override(links: LinkState[]): Promise<void> {
    const before = [...this.overridden.values()]
    this.overridden.clear()
    for (const link of links) this.overridden.set(keyOf(link), link)
    return this.review([...before, ...links])
  }

  setCut(a: number, b: number, isCut: boolean): Promise<void> {
    if (isCut) this.cut.set(keyOf({ a, b }), { a, b })
    else this.cut.delete(keyOf({ a, b }))
    this.air?.setCut(a, b, isCut)
    return this.review([{ a, b }])
  }

  setDown(node: number, isDown: boolean): Promise<void> {
    this.down[isDown ? 'add' : 'delete'](node)
    this.air?.setSilent(node, 'down', isDown)
    return this.review(
      [...this.inRange.values(), ...this.overridden.values()].filter(({ a, b }) => a === node || b === node),
    )
  }

  private async review(pairs: Pair[]): Promise<void> {
    const changes = pairs.flatMap(({ a, b }) => {
      const key = keyOf({ a, b })
      const isInRange = (this.overridden.get(key) ?? this.inRange.get(key))?.isUp === true
      const isUp = isInRange && !this.cut.has(key) && !this.down.has(a) && !this.down.has(b)
      if (isUp === this.inEffect.has(key)) return []
      if (isUp) this.inEffect.set(key, { a, b, isUp })
      else this.inEffect.delete(key)
      return [{ a, b, isUp }]
    })
    if (changes.length > 0) await Promise.all([this.backend.setLinks(changes), this.onChange?.(changes)])
  }
}

type Pair = Pick<LinkState, 'a' | 'b'>

const keyOf = ({ a, b }: Pair): string => `${Math.min(a, b)} ${Math.max(a, b)}`
