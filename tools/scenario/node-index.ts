import { inputError } from '../../daemon/host/text-file.js'
import { excerpt } from '../../src/base/errors.js'

/** Finds a node by the id that the input gave it. Letter case matters only where two ids differ in nothing else, and so do leading zeros. */
export class NodeIndex {
  private readonly indexes: Map<string, number>

  constructor(
    readonly ids: string[],
    /** A node of a Tcl file is also found by its variable. */
    readonly variables: string[] = [],
  ) {
    this.indexes = new Map([
      ...variables.map((name, node) => [name.toLowerCase(), node] as const),
      ...ids.map((id, node) => [id.toLowerCase(), node] as const),
      ...ids.map((id, node) => [id, node] as const),
    ])
  }

  find(id: string): number | undefined {
    return this.indexes.get(id) ?? this.indexes.get(id.toLowerCase()) ?? this.indexes.get(id.replace(/^0+(?=\d+$)/, ''))
  }

  /** `place` is asked only for an error. */
  get(id: string, place: () => string): number {
    const node = this.find(id)
    if (node !== undefined) return node
    const { ids } = this
    const some = ids.length <= 8 ? ids : [...ids.slice(0, 3), '...', ...ids.slice(-1)]
    throw inputError(place(), `there is no node "${excerpt(id)}"; the nodes are ${some.map(excerpt).join(', ')}`)
  }
}
