// The lines that make up nearly all of a generated trace, read without the interpreter, which is several times slower.
// They mean what they would mean to it. Any other line, and any that has a mistake, is left to it.
import { MAX } from '../../limits.js'
import type { Parser } from '../../tcl/parser.js'
import { AXES, MAX_SPEED_MPS, type Node } from './nodes.js'
import type { Script } from './script.js'

const NUMBER = String.raw`(-?\d{1,20}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,3})?)`
const HOPS = String.raw`\$god_ set-dist \d+ \d+ \d+`
const MOVE = String.raw`\$(\w+(?:\(\d+\))?) (?:setdest ${NUMBER} ${NUMBER} ${NUMBER}|set ([XYZ]_) ${NUMBER})`
const END = String.raw`[ \t]*(?:;[ \t]*(?:#[^\n\\]*)?)?(?=\n|$)`
const COMMAND = String.raw`${HOPS}|\$(ns_?) at ${NUMBER} "(?:${HOPS}|${MOVE})"`.replaceAll(' ', String.raw`[ \t]+`)
const LINE = new RegExp(String.raw`\s*(?:${COMMAND})${END}`, 'y')

export function generatedLines(script: Script): (parser: Parser) => boolean {
  const { tcl, scheduler } = script
  // Between two such lines no variable changes.
  const nodes = new Map<string, Node | undefined>()
  const nodeIn = (name: string): Node | undefined => {
    if (!nodes.has(name)) nodes.set(name, script.knownNode(name))
    return nodes.get(name)
  }
  const take = ([, simulator, time, name, x, y, speed, axis, value]: RegExpExecArray): boolean => {
    if (simulator === undefined) return true
    const atMs = 1000 * Number(time)
    if (!(atMs >= 0 && atMs <= MAX.durationMs) || !script.isSimulator(simulator)) return false
    if (name === undefined) return scheduler.reserve(atMs) > 0
    const node = nodeIn(name)
    const speedMps = speed === undefined ? undefined : Number(speed)
    const farthest = axis === undefined ? Math.max(Math.abs(Number(x)), Math.abs(Number(y))) : Math.abs(Number(value))
    if (!node || farthest > MAX.metres || (speedMps ?? 0) < 0 || (speedMps ?? 0) > MAX_SPEED_MPS) return false
    const to = axis === undefined ? { x: Number(x), y: Number(y) } : { [AXES.get(axis) ?? 'x']: Number(value) }
    node.move(atMs, to, speedMps, scheduler.reserve(atMs))
    return true
  }
  return (parser) => {
    if (scheduler.isRunning || tcl.isInDoubt) return false
    const start = parser.at
    for (let match; ((LINE.lastIndex = parser.at), (match = LINE.exec(parser.text))) && take(match);)
      parser.at = LINE.lastIndex
    if (nodes.size > 0) nodes.clear()
    return parser.at > start
  }
}
