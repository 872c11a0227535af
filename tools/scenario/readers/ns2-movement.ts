import { inputError } from '../../../daemon/host/text-file.js'
import { checkCount } from '../limits.js'
import { type Move, trackOf } from '../track.js'
import type { Mobility, Warn } from './input.js'
import { coordinate, nodeId, notUnderstood, numberIn, type TclCommand, tclCommands } from './tcl.js'

/** Hop counts for ns-2's statistics, which links are never taken from, and the order not to wander. */
const HAS_NO_EFFECT = /^(set god_ \[god instance\]|\$god_ set-dist \d+ \d+ \d+|\S+ random-motion 0)$/
const AXES = new Map<string | undefined, 'x' | 'y' | 'z'>([
  ['x_', 'x'],
  ['y_', 'y'],
  ['z_', 'z'],
])

interface Node {
  start: Move['to']
  moves: Move[]
  place: string
}

/** An ns-2 movement file, as setdest, BonnMotion, SUMO and ns-3 write them. Its lines may come in any order. */
export function readNs2Movement(text: string, path: string, warn: Warn): Mobility {
  const nodes = new Map<string, Node>()
  let [endMs, moves] = [0, 0]
  for (const command of tclCommands(text, path)) {
    const { atMs, place } = command
    endMs = Math.max(endMs, atMs ?? 0)
    if (HAS_NO_EFFECT.test(command.text)) continue
    const { id, to, speedMps } = readMove(command)
    const node = nodes.get(id) ?? { start: {}, moves: [], place }
    checkCount(nodes.set(id, node).size, 'nodes', place)
    checkCount(++moves, 'waypoints', place)
    if (atMs === undefined && speedMps === undefined) Object.assign(node.start, to)
    else node.moves.push({ atMs: atMs ?? 0, to, speedMps })
  }
  if (nodes.size === 0) throw inputError(path, 'it places no node')
  const sorted = [...nodes].sort(([a], [b]) => Number(a) - Number(b))
  const tracks = sorted.map(([id, node]) => {
    const first = (axis: 'x' | 'y'): number => node.start[axis] ?? firstKnown(id, node, axis)
    return trackOf({ x: first('x'), y: first('y'), z: node.start.z ?? 0 }, node.moves)
  })
  const unplaced = sorted.filter(
    ([, { start, moves }]) => start.x === undefined && !moves.some(({ speedMps }) => speedMps === undefined),
  )
  if (unplaced[0])
    warn(`${unplaced[0][1].place}: ${unplaced.length} node(s) have no position, and start at their first destination`)
  return { kind: 'mobility', format: 'ns-2 movement', ids: sorted.map(([id]) => id), tracks, endMs }
}

function readMove(command: TclCommand): Omit<Move, 'atMs'> & { id: string } {
  const { place } = command
  const [target, verb, ...values] = command.text.split(' ')
  const id = nodeId(target)
  const axis = AXES.get(values[0])
  if (id !== undefined && verb === 'set' && axis && values.length === 2) {
    return { id, to: { [axis]: coordinate(values[1], place) }, speedMps: undefined }
  }
  if (id === undefined || verb !== 'setdest' || values.length < 3 || values.length > 4) throw notUnderstood(command)
  const [x, y, z] = values.slice(0, -1).map((word) => coordinate(word, place))
  return { id, to: { x, y, z }, speedMps: numberIn(values.at(-1), place, 'the speed', 0, 1e9) }
}

function firstKnown(id: string, { moves, place }: Node, axis: 'x' | 'y'): number {
  const value = moves.toSorted((a, b) => a.atMs - b.atMs).find(({ to }) => to[axis] !== undefined)?.to[axis]
  if (value === undefined) throw inputError(place, `node ${id} has no ${axis.toUpperCase()}_`)
  return value
}
