import { draftScenario, overridesFrom } from '../../scenario/draft.js'
import type { Files } from '../../scenario/readers/files.js'
import { resolveScenario } from '../../scenario/scenario.js'
import { timeline } from '../../scenario/timeline.js'

/** How long each path of a scenario's first flow lasts, if it is kept until it breaks or a shorter one appears. */
export function pathLifetimesMs(setting: Record<string, unknown>, seed: number, files: Files): number[] {
  const scenario = resolveScenario(draftScenario(undefined, overridesFrom(setting), files), seed, files)
  const [{ from, to } = { from: 0, to: 0 }] = scenario.flows
  const neighbours = scenario.ids.map(() => new Set<number>())
  const lifetimes: number[] = []
  let path: number[] | undefined
  let sinceMs = 0
  for (const change of timeline(scenario)) {
    if (change.kind !== 'link') continue
    const { a, b, isUp, atMs } = change
    neighbours[a]?.[isUp ? 'add' : 'delete'](b)
    neighbours[b]?.[isUp ? 'add' : 'delete'](a)
    const isBroken =
      !isUp && path?.includes(a) === true && Math.abs(path.indexOf(a) - path.indexOf(b)) === 1 && path.includes(b)
    if (atMs === 0 || (!isUp && !isBroken)) continue
    const shortest = shortestPath(neighbours, from, to)
    if (!isBroken && (shortest?.length ?? Infinity) >= (path?.length ?? Infinity)) continue
    if (path) lifetimes.push(atMs - sinceMs)
    path = shortest
    sinceMs = atMs
  }
  return lifetimes
}

function shortestPath(neighbours: Set<number>[], from: number, to: number): number[] | undefined {
  const parents = new Map([[from, from]])
  for (const node of parents.keys()) {
    if (node === to) break
    for (const next of neighbours[node] ?? []) if (!parents.has(next)) parents.set(next, node)
  }
  if (!parents.has(to)) return undefined
  const path = [to]
  for (let node = to; node !== from; path.push(node)) node = parents.get(node) ?? from
  return path
}
