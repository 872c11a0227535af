import type { Mobility } from './readers/input.js'

type Tree = Record<string, unknown>

/**
 * A file that is a whole scenario gives the keys that the scenario file and the flags leave out. What it derives from a
 * value goes when that value is replaced, and Wi-Fi takes none of its radio.
 */
export function adoptSettings(tree: Tree, { settings, flows = [] }: Mobility): void {
  if (!settings) return
  const { radio: offered = {}, ...others } = settings
  for (const [key, value] of Object.entries(others)) tree[key] ??= value
  if (flows.length > 0 && tree.flows === undefined) tree.traffic ??= tree.mobility
  const given = (tree.radio ?? {}) as Tree
  const medium = typeof given.medium === 'string' ? given.medium.toLowerCase() : 'shared'
  if (typeof given !== 'object' || medium === 'wifi') return
  const dropped = [
    ...(given.range === undefined ? [] : ['carrierSense']),
    ...(given.rate === undefined ? [] : ['basicRate']),
    ...(medium === 'shared' ? [] : ['carrierSense', 'basicRate', 'rtsThreshold']),
  ]
  const kept = Object.entries(offered as Tree).filter(([key]) => !dropped.includes(key))
  tree.radio = { ...Object.fromEntries(kept), ...given }
}
