import { draftScenario, formatIn, type Override, readingIn } from './draft.js'
import type { Flow } from './model.js'
import type { Files } from './readers/files.js'
import { resolveScenario } from './scenario.js'
import { timeline } from './timeline.js'

export interface Inspection {
  format: string
  nodes: number
  /** At time 0. */
  links: number
  /** The parts that the network falls into at time 0. */
  components: number
  linkChanges: number
  durationMs: number | null
  flows: { from: string; to: string; startMs: number; stopMs: number | null }[]
  /** How parts of the files were taken, which parts have no effect, and what may not be as it was meant. */
  notes: string[]
  ignored: string[]
  warnings: string[]
  changes?: { atMs: number; a: string; b: string; up: boolean }[]
}

/** What a file holds, without running it. */
export function inspect(path: string, overrides: Override[], files: Files, listsChanges = false): Inspection {
  const input = files.input(path, formatIn(overrides), readingIn(overrides))
  const draft = draftScenario(path, overrides, files)
  if (input?.kind === 'traffic') {
    const nodes = new Set(input.flows.flatMap(({ from, to }) => [from, to])).size
    const flows = input.flows.map((flow) => describeFlow(flow))
    return {
      format: input.format,
      nodes,
      links: 0,
      components: nodes,
      linkChanges: 0,
      durationMs: null,
      flows,
      ...remarksOn(files),
    }
  }
  const scenario = resolveScenario(draft, draft.spec.seed ?? 1, files)
  const idOf = (node: number): string => scenario.ids[node] ?? ''
  const initial = new Map<string, [number, number]>()
  const changes: Inspection['changes'] = []
  let linkChanges = 0
  for (const change of timeline(scenario)) {
    if (change.kind !== 'link') continue
    const { atMs, a, b, isUp } = change
    if (atMs > 0) linkChanges++
    else if (isUp) initial.set(`${a} ${b}`, [a, b])
    else initial.delete(`${a} ${b}`)
    if (atMs > 0 && listsChanges) changes.push({ atMs, a: idOf(a), b: idOf(b), up: isUp })
  }
  return {
    format: input?.format ?? 'scenario',
    nodes: scenario.ids.length,
    links: initial.size,
    components: countComponents(scenario.ids.length, initial.values()),
    linkChanges,
    durationMs: input?.kind === 'topology' && !input.contacts ? null : scenario.durationMs,
    flows: scenario.flows.map((flow) => describeFlow({ ...flow, from: idOf(flow.from), to: idOf(flow.to) })),
    ...remarksOn(files),
    ...(listsChanges ? { changes } : {}),
  }
}

function remarksOn({ said }: Files): Pick<Inspection, 'notes' | 'ignored' | 'warnings'> {
  return { notes: [...said.notes], ignored: [...said.ignored], warnings: [...said.warnings] }
}

function describeFlow({ from, to, startMs, stopMs, load }: Flow<string>): Inspection['flows'][number] {
  return { from, to, startMs, stopMs: stopMs === Infinity ? null : stopMs, ...load }
}

function countComponents(nodes: number, links: Iterable<[number, number]>): number {
  const parents = Array.from({ length: nodes }, (_, node) => node)
  const rootOf = (start: number): number => {
    let node = start
    for (let parent = parents[node] ?? node; parent !== node; parent = parents[node] ?? node) {
      parents[node] = parents[parent] ?? parent
      node = parent
    }
    return node
  }
  for (const [a, b] of links) parents[rootOf(a)] = rootOf(b)
  return parents.filter((parent, node) => parent === node).length
}
