// An interpreter with ns-2's commands in it, and all that a script has made with them.
import { basename } from 'node:path'
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { type Random, seededRandom } from '../../../../src/base/random.js'
import { checkCount, MAX } from '../../limits.js'
import { CONTROL } from '../../tcl/control.js'
import { EXIT, Jump, TclError, Unsupported } from '../../tcl/errors.js'
import { type Definition, Interpreter } from '../../tcl/interpreter.js'
import { LISTS } from '../../tcl/lists.js'
import { STRINGS } from '../../tcl/strings.js'
import { isUnknown, listOf, notA, parseList, UNKNOWN, UNSET } from '../../tcl/values.js'
import { ENTRY_BYTES } from '../../tcl/variables.js'
import type { Source } from '../source.js'
import { generatedLines } from './generated.js'
import { Node } from './nodes.js'
import { Bystander, Classes, NsObject } from './objects.js'
import { Outside } from './outside.js'
import { Generator, RandomVariable } from './random.js'
import { Scheduler } from './scheduler.js'
import { Simulator } from './simulator.js'
import { Agent, Application, TrafficLog } from './traffic.js'

const RANDOM_STREAM = 2 ** 29 + 1
const MAX_REMARKS = 100
const CLASS_NAME = /^[A-Z]\w{0,40}(\/[\w.]{1,40}){0,5}$/
const BYSTANDERS =
  /^(god|topography|channel|propagation|antenna|errormodel|\w*trace|gridkeeper|queuemonitor|samples|integrator)(\/|$)/

export class Script {
  readonly tcl = new Interpreter(CONTROL, LISTS, STRINGS)
  readonly classes = new Classes()
  readonly scheduler = new Scheduler(this)
  readonly traffic = new TrafficLog(this)
  readonly nodes: Node[] = []
  /** A whole script makes its own simulator and nodes. A trace takes them for granted. */
  isWhole: boolean
  /** The nodes that a trace takes for granted, by their variables' names. */
  readonly assumedNodes = new Map<string, Node>()
  /** From SUMO's activity file, by the number of the node. */
  readonly activity = new Map<string, Node['switches']>()
  /** By kind, the names of what has no effect. */
  readonly ignored = new Map<string, Set<string>>()
  readonly random: Random
  readonly defaultGenerator: Generator
  usesSeed = false
  drawsLikeNs2 = false
  private readonly objects = new Map<string, NsObject>()
  private readonly outside: Outside
  private readonly warned = new Set<string>()
  private readonly filesRun = new Set<string>()
  private simulator: Simulator | undefined
  private readonly god: Bystander
  private moves = 0
  private wantsArguments = false

  constructor(readonly source: Source) {
    const { tcl } = this
    const random = seededRandom(source.reading.seed ?? 1, RANDOM_STREAM)
    tcl.random = this.random = () => {
      this.usesSeed = true
      return random()
    }
    this.isWhole = /^[^#\n]{0,200}\[\s*new\s+Simulator\b/m.test(
      source.text().includes('Simulator') ? source.text() : '',
    )
    this.defaultGenerator = new Generator(this, 'RNG')
    this.god = new Bystander(this, 'God')
    this.outside = new Outside(this)
    tcl.allowsLateComments = !this.isWhole
    tcl.otherwise = (name, args) => this.dispatch(name, args)
    tcl.variables.supply = (name) => (this.isWhole ? undefined : UNSET + name)
    tcl.define(this.outside.commands())
    tcl.define(this.commands())
  }

  /** Runs the script, and then what it has scheduled. */
  run(): void {
    const { tcl, scheduler, source } = this
    const { scriptArgs } = source.reading
    const args = this.at('--script-args', () => parseList(scriptArgs ?? ''))
    const given = {
      argv: listOf(args),
      argc: `${args.length}`,
      argv0: basename(source.path),
      defaultRNG: this.defaultGenerator.handle,
    }
    for (const [name, value] of Object.entries(given)) tcl.set(name, value)
    this.wantsArguments =
      scriptArgs === undefined && this.isWhole && /^[^#\n]{0,200}\$\{?(::)?arg[cv]\b/m.test(source.text())
    this.at(source.path, () => {
      try {
        this.runFile(source)
      } catch (error) {
        if (error !== EXIT) throw error instanceof Jump ? new TclError(error.message) : error
        if (scheduler.isRunning) return
        const { printed } = this.outside
        throw new TclError(`the script exits before its run${printed ? `, after printing "${excerpt(printed)}"` : ''}`)
      }
      if (this.isWhole) this.warn('it never says "$ns run", and is read as if it ended with that', source.path)
      scheduler.run()
    })
  }

  runFile(source: Source): string {
    const text = source === this.source ? this.untitled() : source.text()
    // A file earns the steps and the memory that it takes to go through it once.
    const isNew = !this.filesRun.has(source.path)
    this.tcl.spend(isNew ? -text.length / 2 : text.length / 16)
    if (isNew) this.tcl.variables.hold(-10 * text.length)
    this.filesRun.add(source.path)
    return this.tcl.runFile(text, source.path, generatedLines(this))
  }

  /** Turns an error of Tcl's into one for the user, at this place if it has none. */
  at<Result>(place: string, run: () => Result): Result {
    try {
      return run()
    } catch (error) {
      if (error instanceof RangeError) throw inputError(place, 'calls or brackets nest too deep')
      if (!(error instanceof TclError)) throw error
      const hint =
        this.wantsArguments && !error.message.includes('is not understood')
          ? '. The script reads arguments: give them as --script-args="..."'
          : ''
      throw inputError(error.place ?? place, error.message.replaceAll('\\u0001', '$').replaceAll('\\u0000', '?') + hint)
    }
  }

  add(object: NsObject): string {
    const handle = `_o${this.objects.size + 1}`
    this.objects.set(handle, object)
    return handle
  }

  find<Kind extends NsObject>(word: string, kind: abstract new (...args: never[]) => Kind, what: string): Kind {
    const object = this.objects.get(word) ?? this.inOtherCase(word)
    if (object instanceof kind) return object
    if (isUnknown(word)) throw notA(what, word)
    throw new Unsupported(
      `${object ? `this ${object.className}` : `"${excerpt(word)}"`} is not ${what} that this file has made`,
    )
  }

  node(word: string): Node {
    if (!word.startsWith(UNSET)) return this.find(word, Node, 'a node')
    const name = word.slice(1).toLowerCase()
    const node = this.assumedNodes.get(name) ?? new Node(this)
    this.assumedNodes.set(name, node)
    return node
  }

  /** The node in a variable, if that is sure. */
  knownNode(name: string): Node | undefined {
    const value = this.tcl.variables.find(name)?.value
    const object = value === undefined ? this.assumedNodes.get(name) : this.objects.get(value)
    return object instanceof Node ? object : undefined
  }

  isSimulator(name: string): boolean {
    const value = this.tcl.variables.find(name)?.value
    return value === undefined ? !this.isWhole : value === this.simulator?.handle
  }

  /** Each variable that holds a node. */
  nodeVariables(): [string, Node][] {
    const held = [...this.tcl.variables.globalValues()].map(([name, value]) => [name, this.objects.get(value)])
    return [...this.assumedNodes, ...held.filter((pair): pair is [string, Node] => pair[1] instanceof Node)]
  }

  /** Called before anything that alters the scenario. Gives the time. */
  change(): number {
    const { failure, endMs, nowMs } = this.scheduler
    this.tcl.requireCertainty()
    if (failure && endMs === undefined && nowMs > failure.atMs) throw failure.error
    return nowMs
  }

  countMove(): void {
    this.tcl.variables.hold(1.5 * ENTRY_BYTES)
    if (++this.moves > MAX.waypoints) checkCount(this.moves, 'waypoints', this.source.path)
  }

  /** Once for each message, at the first place. */
  warn(message: string, place = this.tcl.place): void {
    if (this.warned.has(message) || this.warned.size === MAX_REMARKS) return
    this.warned.add(message)
    this.source.remarks.warn(`${place}: ${message.replaceAll('\\u0000', '?')}`)
  }

  ignore(kind: string, name?: string): string {
    const names = this.ignored.get(kind) ?? new Set()
    if (name !== undefined && names.size < 10) names.add(excerpt(name))
    this.ignored.set(kind, names)
    return ''
  }

  /** For a method that ns-2 would call when a packet comes or a transfer ends. */
  leaveUncalled(name: string | undefined): string {
    this.warn(`the method "${excerpt(name)}" is never called here, so what it does is not taken`)
    return ''
  }

  notUnderstood(...words: string[]): Unsupported {
    return new Unsupported(
      `"${excerpt(words.join(' '))}" is not understood: correct it, or remove it if the scenario does not need it`,
    )
  }

  /** A first line of plain words is a title that has lost its `#`. */
  private untitled(): string {
    const text = this.source.text()
    const [title, word = ''] = /^\s{0,200}(\p{Lu}\S{0,40})(?!\S|\s+set\s)[^\n$[{\\]{0,200}\n/u.exec(text) ?? []
    if (
      title === undefined ||
      /[$[/]/.test(word) ||
      /^(Class|Simulator)$/.test(word) ||
      this.tcl.commands.has(word.toLowerCase())
    )
      return text
    this.ignore('a title', title.trim())
    return title.replace(/[^\n]/g, '') + text.slice(title.length)
  }

  private commands(): Record<string, Definition> {
    const draw = (verb: string): Definition => [0, 2, (_, args) => this.defaultGenerator.call(verb, args) ?? '']
    const headers: Definition = [0, Infinity, () => '']
    return {
      new: [1, Infinity, (_, [className = '']) => this.make(className).handle],
      'create-god': [1, 1, () => this.god.handle],
      'ns-random': [
        0,
        1,
        (_, args) => this.defaultGenerator.call(args.length > 0 ? 'seed' : 'next-random', args) ?? '',
      ],
      ...Object.fromEntries(['uniform', 'integer', 'exponential'].map((verb) => [verb, draw(verb)])),
      ...Object.fromEntries(
        ['remove-all-packet-headers', 'remove-packet-header', 'add-packet-header'].map((name) => [name, headers]),
      ),
    }
  }

  private make(className: string): NsObject {
    const type = className.toLowerCase()
    if (!CLASS_NAME.test(className.replace(/^./, (first) => first.toUpperCase())))
      throw this.notUnderstood('new', className)
    if (type.startsWith('agent/')) return new Agent(this, className)
    if (/^(application|source)\//.test(type)) return new Application(this, className)
    if (type.startsWith('randomvariable/')) return new RandomVariable(this, className)
    if (type === 'rng') return new Generator(this, className)
    if (BYSTANDERS.test(type)) return new Bystander(this, className)
    if (type !== 'simulator') throw this.notUnderstood('new', className)
    if (this.simulator && this.nodes.length > 0) throw new Unsupported('the script makes a second simulator: keep one')
    this.isWhole = true
    return (this.simulator = new Simulator(this, className))
  }

  private dispatch(name: string, [method = '', ...args]: string[]): string | undefined {
    const verb = method.toLowerCase()
    if (name.startsWith(UNSET) && /^.g\(\d+\)$/i.test(name) && /^(start|stop)$/.test(verb)) {
      const number = name.slice(3, -1)
      const switches = this.activity.get(number) ?? []
      this.tcl.variables.hold(ENTRY_BYTES)
      this.activity.set(number, switches)
      switches.push({ atMs: this.change(), isOn: verb === 'start' })
      return ''
    }
    const object = this.objects.get(name) ?? (name.startsWith(UNSET) ? this.assumed(name, verb, args) : undefined)
    if (object) {
      const result = object.call(verb, args)
      if (result !== undefined) return result
      throw this.notUnderstood(name.startsWith(UNSET) ? name : `<${object.className}>`, method, ...args)
    }
    // Traces have been read in any letter case.
    const [min = 1, max = 0, run] = (this.isWhole ? undefined : this.tcl.commands.get(name.toLowerCase())) ?? []
    if (run && args.length + 1 >= min && args.length + 1 <= max) return run(this.tcl, [method, ...args])
    return CLASS_NAME.test(name) || name === 'god' ? this.callClass(name.toLowerCase(), verb, args) : undefined
  }

  /** What a trace means by a variable that it never sets shows in what it asks of it. */
  private assumed(word: string, verb: string, [first = '']: string[]): NsObject | undefined {
    const made = this.inOtherCase(word)
    if (made) return made
    if (/^(setdest|random-motion)$/.test(verb) || (verb === 'set' && /^[xyz]_$/i.test(first))) return this.node(word)
    if (verb === 'set-dist') return this.god
    if (/^.ns_?$/i.test(word) || verb === 'at') return (this.simulator ??= new Simulator(this, 'Simulator'))
    if (/^(start|stop|attach-.*)$/.test(verb)) return this.find(word, NsObject, 'an agent or application')
    return this.assumedNodes.get(word.slice(1).toLowerCase())
  }

  private inOtherCase(word: string): NsObject | undefined {
    const name = word.slice(1).toLowerCase()
    if (!word.startsWith(UNSET) || this.assumedNodes.has(name) || /^(ns_?|god_|node_\(\d+\))$/.test(name))
      return undefined
    for (const [other, value] of this.tcl.variables.globalValues()) {
      this.tcl.spend(0.25)
      if (other.toLowerCase() === name) return this.objects.get(value)
    }
    return undefined
  }

  private callClass(type: string, verb: string, [name, value]: string[]): string | undefined {
    if (verb === 'instance')
      return type === 'god' ? this.god.handle : type === 'simulator' ? this.simulator?.handle : undefined
    if (verb === 'instproc') return this.leaveUncalled(name)
    if (verb !== 'set' || name === undefined) return undefined
    if (value === undefined) return this.classes.settingsOf(type).get(name)?.value ?? UNKNOWN
    const isRead = this.classes.isRead(type, name)
    if (/^(agent|application)(\/|$)/.test(type) && !isRead && !/^(sport_|dport_|debug_|trace_all_oneline_)$/.test(name))
      this.warn(`${excerpt(name)} of the class ${type} is not taken`)
    this.tcl.requireCertainty()
    this.tcl.spend(20)
    this.tcl.variables.hold(10 * ENTRY_BYTES + 2 * (name + value).length)
    this.classes.set(type, { name, value, place: this.tcl.place })
    return value
  }
}
