import { inputError } from '../../../../daemon/host/text-file.js'
import { checkCount } from '../../limits.js'
import { Unsupported } from '../../tcl/errors.js'
import { textOf, UNKNOWN } from '../../tcl/values.js'
import { type Move, positionAt, type Track, trackOf } from '../../track.js'
import { coordinate, numberIn } from './numbers.js'
import { NsObject } from './objects.js'
import type { Equipment } from './radio.js'
import type { Script } from './script.js'
import { Agent } from './traffic.js'

export const AXES = new Map<string, 'x' | 'y' | 'z'>([
  ['X_', 'x'],
  ['Y_', 'y'],
  ['Z_', 'z'],
])
const AXIS_NAMES = [...AXES.keys()]
const ROUTING_PORT = '255'
export const MAX_SPEED_MPS = 1e9
/** For the animator and the trace; and `reset`, which only empties a node's queues. */
const NO_EFFECT =
  /^(color|label(-color|-at)?|shape|(add|delete)-mark|nodelabel|nodeclr|radius|log-\w+|topography|namattach|nodetrace|nodeid|reset)$/

export class Node extends NsObject {
  /** In the order of making, as ns-2 numbers them. */
  readonly number: number
  readonly start: Move['to'] = {}
  /** `order` settles moves at one time, as in ns-2's scheduler. */
  readonly moves: (Move & { order: number })[] = []
  readonly switches: { atMs: number; isOn: boolean }[] = []
  /** Its radio's parts, for a script that reaches into them. */
  readonly parts = new Map<string, NsObject>()
  private wanders = false
  private knownTrack: Track | undefined

  constructor(
    script: Script,
    /** Undefined in a file that does not make its nodes. */
    readonly equipment?: Equipment,
  ) {
    super(script, 'Node/MobileNode')
    this.number = script.nodes.push(this) - 1
    checkCount(script.nodes.length, 'nodes', this.place)
  }

  override call(verb: string, args: string[]): string | undefined {
    const { script } = this
    if (verb === 'id' || verb === 'node-addr') return String(this.number)
    if (verb === 'energy' && args.length === 0) return UNKNOWN
    if (verb === 'getmac') return this.read('mac_(0)')
    if (verb === 'agent' && args[0] === ROUTING_PORT) return this.read('ragent_')
    if (NO_EFFECT.test(verb)) return ''
    if (verb === 'setdest' && (args.length === 3 || args.length === 4)) this.head(args)
    else if (verb === 'attach' && args[0] !== undefined) script.find(args[0], Agent, 'an agent').attachTo(this)
    else if (verb === 'random-motion') this.wanders = args[0] !== '0'
    else if (verb === 'start' && this.wanders)
      throw new Unsupported("ns-2's random motion is not read: use setdest, or a scenario's waypoint key")
    else if (verb === 'on' || verb === 'off') this.switches.push({ atMs: script.change(), isOn: verb === 'on' })
    else if (verb !== 'start') return super.call(verb, args)
    if (this.wanders && !script.isWhole) return undefined
    return ''
  }

  move(atMs: number, to: Move['to'], speedMps: number | undefined, order: number): void {
    this.moves.push({ atMs, to, speedMps, order })
    this.knownTrack = undefined
    this.script.countMove()
  }

  /** ns-2 makes a node at the origin. A file that does not make its nodes has not said where such a one is. */
  track(id = String(this.number)): Track {
    if (this.knownTrack) return this.knownTrack
    const moves = this.moves.sort((a, b) => a.atMs - b.atMs || a.order - b.order)
    const first = (axis: 'x' | 'y'): number => {
      const value = this.start[axis] ?? (this.equipment ? 0 : moves.find(({ to }) => to[axis] !== undefined)?.to[axis])
      if (value === undefined) throw inputError(this.place, `node ${id} has no ${axis.toUpperCase()}_`)
      return value
    }
    return (this.knownTrack = trackOf({ x: first('x'), y: first('y'), z: this.start.z ?? 0 }, moves))
  }

  protected override read(name: string): string {
    const { tcl, scheduler } = this.script
    const axis = AXES.get(name)
    if (axis && !scheduler.isRunning) return textOf(this.start[axis] ?? 0)
    if (axis && !this.knownTrack) tcl.spend(this.moves.length / 2)
    if (axis) return textOf(positionAt(this.track(), scheduler.nowMs)[axis])
    if (name === 'id_' || name === 'address_') return String(this.number)
    if (!/^((netif|mac|ifq|ll)_\(0\)|ragent_)$/.test(name)) return super.read(name)
    const { className = 'Agent', settings } = this.equipment?.parts.get(name) ?? {}
    const part = this.parts.get(name) ?? new Part(this.script, className, settings)
    this.parts.set(name, part)
    return part.handle
  }

  protected override write(name: string, value: string): void {
    const { script } = this
    const axis = AXES.get(this.spelt(name, AXIS_NAMES))
    if (!axis) {
      if (!script.isWhole) throw script.notUnderstood('set', name, value)
      script.ignore("a node's variable", name)
      return super.write(name, value)
    }
    const atMs = script.change()
    if (script.scheduler.isRunning) this.move(atMs, { [axis]: coordinate(value) }, undefined, script.scheduler.order)
    else this.start[axis] = coordinate(value)
  }

  private head(args: string[]): void {
    const speedMps = numberIn(args.at(-1), 'the speed', 0, MAX_SPEED_MPS)
    const [x, y, z] = args.slice(0, -1).map(coordinate)
    this.move(this.script.change(), { x, y, z }, speedMps, this.script.scheduler.order)
  }
}

/** A node's interface, MAC, queue, link layer or routing agent. */
class Part extends NsObject {
  override call(verb: string, args: string[]): string | undefined {
    if (verb === 'id') return UNKNOWN
    return /^(.*trace.*|.*-target|.*dump.*|print.*)$/.test(verb) ? '' : super.call(verb, args)
  }

  protected override write(name: string, value: string): void {
    if (this.script.scheduler.nowMs > 0) this.script.warn(`a change of ${name} during the run is not taken`)
    else super.write(name, value)
  }
}

/** `node_(7)` and `n7` are of the families `node_()` and `n`, with the number 7. */
function split(name: string): { family: string; number: string | undefined } {
  const [, before, number, after = ''] = /^(.*\D)(\d+)(\)?)$/.exec(name) ?? []
  return { family: before === undefined ? name : before + after, number }
}

/**
 * A node's id is the number in the name of its variable. Where two would have one number, it is the whole name, but for
 * those of `node_`, which traces use. If a node is in no global variable, all have ns-2's numbers.
 */
export function nameNodes(
  nodes: Node[],
  variables: [name: string, node: Node][],
): Map<Node, { id: string; name: string }> {
  const sizes = new Map<string, number>()
  const named = variables.map(([name, node]) => ({ name, node, ...split(name) }))
  for (const { family } of named) sizes.set(family, (sizes.get(family) ?? 0) + 1)
  // A node may also be in a variable such as "source".
  named.sort((a, b) => (sizes.get(a.family) ?? 0) - (sizes.get(b.family) ?? 0))
  const chosen = [...new Map(named.map((one) => [one.node, one])).values()]
  if (chosen.length < nodes.length)
    return new Map(nodes.map((node) => [node, { id: `${node.number}`, name: `${node.number}` }]))
  const collide = new Set(chosen.map(({ name, number }) => number ?? name)).size < chosen.length
  return new Map(
    chosen.map(({ node, name, family, number }) => [
      node,
      { id: collide && family !== 'node_()' ? name : (number ?? name), name },
    ]),
  )
}
