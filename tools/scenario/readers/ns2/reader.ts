// Tcl for ns-2: a whole script, a movement trace, a traffic file, or SUMO's activity file. docs/ns2.md describes them.
import { inputError } from '../../../../daemon/host/text-file.js'
import { MAX } from '../../limits.js'
import type { Span } from '../../model.js'
import type { Input, Mobility, Reader, Traffic } from '../input.js'
import type { Source } from '../source.js'
import { nameNodes, type Node } from './nodes.js'
import { radioSettings } from './radio.js'
import { Script } from './script.js'

type Names = ReturnType<typeof nameNodes>

/** A call on an object, a variable or a class's variable being set, or a command with a body. */
const TCL =
  /^(\$(?!schema)[\w{]\S*\s+[a-z]|set\s+[a-z]\S*\s+[^\s:=]|[A-Z][\w/]*\s+set\s|(proc\s+\S+|for|if)\s+[{[]|source\s+\S+\.tcl$)/i

const LONGEST_STEP_MS = 5000

export const ns2: Reader = {
  name: 'ns2',
  summary: 'Tcl for ns-2',
  recognise(source) {
    const lines = source.firstLines().map(({ text }) => text.slice(0, 200))
    if (/^(---|[{[<]|["']?[$\w-]+["']?\s*:(\s|$))/.test(lines[0] ?? '') && !TCL.test(lines[1] ?? '')) return undefined
    return /^\$(?!schema)/.test(lines[0] ?? '') || lines.some((line) => TCL.test(line)) ? 'surely' : undefined
  },
  read(source) {
    const script = new Script(source)
    script.run()
    const input = inputOf(script)
    const { path, remarks } = source
    for (const [kind, names] of script.ignored)
      remarks.ignore(`${path}: ${kind}${names.size > 0 ? `: ${[...names].join(', ')}` : ''}`)
    if (script.usesSeed) remarks.note(`${path}: it draws random numbers, which follow --seed`)
    if (script.drawsLikeNs2)
      remarks.warn(`${path}: its random numbers have the distributions of ns-2's, and other values`)
    return { ...input, usesSeed: script.usesSeed }
  },
}

/** When each vehicle is on the air, by its number. */
export function readActivity(source: Source): Map<string, Span[]> {
  const script = new Script(source)
  script.run()
  if (script.activity.size === 0)
    throw inputError(source.path, `this is not SUMO's activity file, which has lines like $ns_ at 5.0 "$g(0) start"`)
  return new Map([...script.activity].map(([id, switches]) => [id, spansOf(switches, false)]))
}

function inputOf(script: Script): Exclude<Input, { kind: 'topology' }> {
  const { path } = script.source
  const names = nameNodes(script.nodes, script.nodeVariables())
  const flows = flowsOf(script, names)
  const isPlaced = script.nodes.some(({ start, moves }) => Object.keys(start).length + moves.length > 0)
  if (script.isWhole && script.nodes.length > 0) return wholeScenario(script, names, flows)
  if (isPlaced) return { ...movementOf(script, names), ...(flows.length > 0 ? { flows, settings: {} } : {}) }
  if (flows.length > 0) return { kind: 'traffic', format: 'ns-2 traffic', flows }
  if (script.activity.size > 0)
    throw inputError(path, "this is SUMO's activity file: give it as --activity, beside its trace")
  throw inputError(path, script.traffic.applications.length > 0 ? 'it starts no flow' : 'it places no node')
}

function flowsOf(script: Script, names: Names): Traffic['flows'] {
  for (const { wasStarted, place } of script.traffic.applications)
    if (!wasStarted) script.source.remarks.warn(`${place}: this application is never started`)
  return script.traffic.flows.flatMap(({ from, to, ...flow }) => {
    const [source, sink, { load }] = [names.get(from), names.get(to), flow]
    if (from === to) script.warn(`a flow from node ${source?.id ?? ''} to itself is left out`, flow.place)
    const isEmpty = flow.stopMs <= flow.startMs || (load.kind === 'stream' ? load.bytes : load.count) === 0
    if (!source || !sink || from === to || isEmpty) return []
    return [{ ...flow, from: source.id, to: sink.id, variables: [source.name, sink.name] as const }]
  })
}

function mobilityOf(nodes: Node[], names: Names): Pick<Mobility, 'kind' | 'ids' | 'tracks' | 'variables'> {
  const ids = nodes.map((node) => names.get(node)?.id ?? '')
  const variables = nodes.map((node) => names.get(node)?.name ?? '')
  return { kind: 'mobility', ids, variables, tracks: nodes.map((node, index) => node.track(ids[index])) }
}

function wholeScenario(script: Script, names: Names, flows: Traffic['flows']): Mobility {
  const { nodes, scheduler, source } = script
  const unplaced = nodes.filter(({ start }) => start.x === undefined && start.y === undefined)
  if (unplaced[0])
    script.warn(`${unplaced.length} node(s) have no position, and start at 0, 0 as in ns-2`, unplaced[0].place)
  const { endMs = Math.min(scheduler.lastMs, MAX.durationMs) } = scheduler
  if (scheduler.endMs === 0) throw inputError(source.path, 'it halts at time 0, before anything happens')
  if (scheduler.endMs === undefined)
    script.warn('it never halts, so give --duration unless its last timed line is the end', source.path)
  const settings = { ...radioSettings(script), ...(scheduler.endMs ? { duration: `${endMs}ms` } : {}) }
  const onAir = nodes.some(({ switches }) => switches.length > 0)
    ? { onAir: nodes.map(({ switches }) => spansOf(switches, true)) }
    : {}
  const mobility = mobilityOf(nodes, names)
  return { ...mobility, ...listedIn(nodes, mobility.ids), ...onAir, format: 'ns-2 script', endMs, flows, settings }
}

function movementOf(script: Script, names: Names): Mobility {
  const idOf = (node: Node): string => names.get(node)?.id ?? ''
  const order = new Intl.Collator('en', { numeric: true })
  const nodes = script.nodes.toSorted((a, b) => order.compare(idOf(a), idOf(b)))
  const endMs = script.scheduler.endMs ?? script.scheduler.lastMs
  const mobility = { ...mobilityOf(nodes, names), format: 'ns-2 movement', endMs }
  const unplaced = nodes.filter(
    ({ start, moves }) => start.x === undefined && !moves.some(({ speedMps }) => speedMps === undefined),
  )
  if (unplaced[0])
    script.warn(`${unplaced.length} node(s) have no position, and start at their first destination`, unplaced[0].place)
  if (script.activity.size > 0)
    return {
      ...mobility,
      onAir: nodes.map((node) => spansOf(script.activity.get(idOf(node)) ?? [], !script.activity.has(idOf(node)))),
    }
  return { ...mobility, ...listedIn(nodes, mobility.ids) }
}

/**
 * SUMO gives a vehicle a line in each step that it is on the road, and the first sends it to where it already is. The
 * last line of a vehicle that has been moving holds for one more step.
 */
function listedIn(nodes: Node[], ids: string[]): Pick<Mobility, 'listed' | 'unlisted'> {
  const endMs = nodes.reduce((latestMs, { moves }) => Math.max(latestMs, moves.at(-1)?.atMs ?? 0), 0)
  const listed = nodes.map(({ moves }): Span[] => {
    const [firstMs = 0, lastMs = endMs, beforeMs] = [0, -1, -2].map((at) => moves.at(at)?.atMs)
    return [{ fromMs: firstMs, toMs: beforeMs === undefined || lastMs >= endMs ? Infinity : 2 * lastMs - beforeMs }]
  })
  const isSumo = nodes.every((node) => node.moves.length === 0 || isVehicle(node))
  const late = listed.findIndex(([span]) => span && span.fromMs > 0)
  const early = listed.findIndex(([span]) => span && span.toMs < endMs)
  const remarks = [
    ...(late < 0 ? [] : [`node ${ids[late] ?? ''} first appears at ${(listed[late]?.[0]?.fromMs ?? 0) / 1000} s`]),
    ...(early < 0 ? [] : [`node ${ids[early] ?? ''} is gone at ${(listed[early]?.[0]?.toMs ?? 0) / 1000} s`]),
  ]
  return { listed, ...(isSumo && remarks.length > 0 ? { unlisted: remarks.join(', and ') } : {}) }
}

function isVehicle({ start, moves }: Node): boolean {
  const [first, second = first] = moves
  if (!first || !second) return false
  const stepMs = second.atMs - first.atMs
  // A vehicle that SUMO teleports misses some steps.
  const keepsStep = ({ atMs }: { atMs: number }): boolean => {
    const steps = (atMs - first.atMs) / (stepMs || 1)
    return Math.abs(steps - Math.round(steps)) < 1e-3
  }
  return first.to.x === start.x && first.to.y === start.y && stepMs <= LONGEST_STEP_MS && moves.every(keepsStep)
}

function spansOf(switches: Node['switches'], startsOn: boolean): Span[] {
  const spans: Span[] = startsOn ? [{ fromMs: 0, toMs: Infinity }] : []
  for (const { atMs, isOn } of switches) {
    const last = spans.at(-1)
    if (last && !isOn) last.toMs = Math.min(last.toMs, atMs)
    else if (isOn && last && last.toMs >= atMs) last.toMs = Infinity
    else if (isOn) spans.push({ fromMs: atMs, toMs: Infinity })
  }
  return spans.filter(({ fromMs, toMs }) => fromMs < toMs)
}
