import type { Address } from '../../src/base/address.js'
import type { Clock } from '../../src/base/clock.js'
import type { Oracle } from '../../src/routing/routing.js'
import { at } from '../at.js'

/** For each node: its hops to one destination, and its next hop. -1 where there is no path. */
interface Tree {
  hops: Int32Array
  nextHops: Int32Array
  isCurrent: boolean
}

/** The shortest paths of the network as it was `delayMs` ago. A next hop stays for as long as it is on one. */
export class ShortestPaths implements Oracle {
  private readonly linked: Set<number>[]
  private readonly isOn: boolean[]
  private readonly trees = new Map<number, Tree>()
  private readonly listeners = new Set<() => void>()
  private isTelling = false

  /** `linkKnown` is called when a link between two running nodes becomes known, or its end does. */
  constructor(
    private readonly clock: Clock,
    private readonly nodes: { count: number; firstAddress: Address },
    private readonly delayMs: number,
    private readonly linkKnown: (a: number, b: number, isUp: boolean) => void,
  ) {
    this.linked = Array.from({ length: nodes.count }, () => new Set())
    this.isOn = this.linked.map(() => false)
  }

  isLinked(a: number, b: number): boolean {
    return at(this.isOn, a) && at(this.isOn, b) && at(this.linked, a).has(b)
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.learn(() => {
      at(this.linked, a)[isUp ? 'add' : 'delete'](b)
      at(this.linked, b)[isUp ? 'add' : 'delete'](a)
      return [[a, b]]
    })
  }

  setPower(node: number, isOn: boolean): void {
    this.learn(() => {
      this.isOn[node] = isOn
      return [...at(this.linked, node)].map((other) => [node, other])
    })
  }

  route(from: Address, to: Address): { nextHop: Address; hops: number } | undefined {
    const { count, firstAddress } = this.nodes
    if (to < firstAddress || to >= firstAddress + count) return undefined
    const tree = this.treeOf(to - firstAddress)
    const hops = tree.hops[from - firstAddress] ?? -1
    return hops > 0 ? { nextHop: firstAddress + (tree.nextHops[from - firstAddress] ?? 0), hops } : undefined
  }

  subscribe(changed: () => void): () => void {
    this.listeners.add(changed)
    return () => this.listeners.delete(changed)
  }

  /** `apply` returns the links that it touched. The network that the run starts with is known at once. */
  private learn(apply: () => [number, number][]): void {
    const { clock } = this
    clock.at(clock.now() + (clock.now() < 0 ? 0 : this.delayMs), () => {
      const links = apply()
      for (const tree of this.trees.values()) tree.isCurrent = false
      for (const [a, b] of links) this.linkKnown(a, b, this.isLinked(a, b))
      if (this.isTelling) return
      this.isTelling = true
      clock.at(clock.now(), () => {
        this.isTelling = false
        for (const changed of this.listeners) changed()
      })
    })
  }

  private treeOf(destination: number): Tree {
    const before = this.trees.get(destination)
    if (before?.isCurrent) return before
    const hops = new Int32Array(this.nodes.count).fill(-1)
    const nextHops = hops.slice()
    const queue = this.isOn[destination] ? [destination] : []
    hops[destination] = 0
    for (const node of queue) {
      const further = (hops[node] ?? 0) + 1
      for (const other of at(this.linked, node)) {
        if (!this.isOn[other]) continue
        if (hops[other] === -1) queue.push(other)
        else if (hops[other] !== further || before?.nextHops[other] !== node) continue
        hops[other] = further
        nextHops[other] = node
      }
    }
    const tree = { hops, nextHops, isCurrent: true }
    this.trees.set(destination, tree)
    return tree
  }
}
