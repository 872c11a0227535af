import { addressOf, isNodeName } from '../../src/base/address.js'

/** The daemons' names: the scenario's ids if they all serve as names, or else "node0", "node1" and so on. */
export function nodeNames(ids: string[]): string[] {
  const isPlain = ids.every((id) => isNodeName(id) && !/^[\d.]+\.\d+$/.test(id))
  return isPlain && new Set(ids.map(addressOf)).size === ids.length ? ids : ids.map((_, node) => `node${node}`)
}
