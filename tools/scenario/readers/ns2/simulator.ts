import { excerpt } from '../../../../src/base/errors.js'
import { EXIT, Unsupported } from '../../tcl/errors.js'
import { listOf, textOf, UNKNOWN } from '../../tcl/values.js'
import { ENTRY_BYTES } from '../../tcl/variables.js'
import { Node } from './nodes.js'
import { timeMs } from './numbers.js'
import { Bystander, NsObject, type Setting } from './objects.js'
import { equipmentOf } from './radio.js'
import { Agent } from './traffic.js'

const TRACING = /trace|^(nam-|puts-n|get-n(s|am)-|(energy-)?color|set-animation-rate$|initial_node_pos$|use-scheduler$)/
const WIRED = /^((du|sim)plex-link.*|make-lan|newlan|queue-limit|link|rtmodel.*)$/

export class Simulator extends NsObject {
  private options = new Map<string, Setting>()

  override call(verb: string, args: string[]): string | undefined {
    const { script } = this
    const { scheduler } = script
    const [first = '', second = ''] = args
    if (verb === 'at' && args.length === 2) return scheduler.at(timeMs(first), second)
    if (verb === 'at' && args.length > 2) throw new Unsupported('"at" takes a time and one command, in quotation marks')
    if (verb === 'at-now' && args.length === 1) return scheduler.at(scheduler.nowMs, first)
    if (verb === 'after' && args.length === 2) return scheduler.at(scheduler.nowMs + timeMs(first), second)
    // A whole number of seconds has no point in ns-2, which matters to a division.
    if (verb === 'now') return textOf(Number((scheduler.nowMs / 1000).toPrecision(15))).replace(/\.0$/, '')
    if (verb === 'node') return this.makeNode().handle
    if (verb === 'get-node-by-id') return script.nodes[Number(first)]?.handle
    if (verb === 'get-number-of-nodes') return String(script.nodes.length)
    if (/^create-connection(-list)?$/.test(verb) && args.length === 5)
      return this.makeConnection(args, verb.endsWith('list'))
    if (verb === 'create-trace' || verb === 'monitor-agent-trace') return new Bystander(script, 'Trace').handle
    if (TRACING.test(verb))
      return script.ignore('traces and animation', verb.startsWith('get') ? undefined : verb) + UNKNOWN
    if (WIRED.test(verb))
      throw new Unsupported(
        `"${excerpt(verb)}" is for a wired link, and only wireless scripts are read: write the links in a scenario file`,
      )
    return this.obey(verb, args) ? '' : super.call(verb, args)
  }

  private obey(verb: string, args: string[]): boolean {
    const { script } = this
    const [first = '', second = ''] = args
    const agent = (word: string): Agent => script.find(word, Agent, 'an agent')
    if (verb === 'node-config') this.configure(args)
    else if (verb === 'halt') script.scheduler.halt()
    else if (verb === 'cancel') script.scheduler.cancel(first)
    else if (verb === 'run') this.run()
    else if (verb === 'rtproto' || verb === 'set-address-format') script.ignore("settings for ns-2's wired nodes", verb)
    else if (args.length !== 2) return false
    else if (verb === 'attach-agent') agent(second).attachTo(script.node(first))
    else if (verb === 'detach-agent') agent(second).attachTo(undefined)
    else if (verb === 'connect' || verb === 'simplex-connect') {
      agent(first).connect(agent(second))
      if (verb === 'connect') agent(second).connect(agent(first))
    } else return false
    return true
  }

  private run(): never {
    const { scheduler, tcl } = this.script
    tcl.requireCertainty()
    if (scheduler.isRunning) throw new Unsupported('the simulator is already running')
    tcl.variables.inFrame(tcl.variables.globals, () => scheduler.run())
    throw EXIT
  }

  private makeNode(): Node {
    this.script.change()
    if (this.script.scheduler.nowMs > 0)
      throw new Unsupported('a node that is made during the run is not read: make it before')
    return new Node(this.script, equipmentOf(this.options, this.script.classes))
  }

  /** ns-2 takes the words in pairs, and passes over a pair that it does not know. */
  private configure(args: string[]): void {
    const { tcl } = this.script
    tcl.requireCertainty()
    tcl.variables.hold(ENTRY_BYTES * (this.options.size + args.length))
    this.options = new Map(this.options)
    for (let at = 0; at < args.length; at += 2) {
      const [name, word] = [(args[at] ?? '').replace(/^-/, ''), args[at + 1] ?? '']
      const value = name === 'propInstance' ? this.script.find(word, NsObject, 'a propagation model').className : word
      if (args[at]?.startsWith('-')) this.options.set(name, { name, value, place: tcl.place })
      else if (name.trim() !== '')
        this.script.warn(
          `"${excerpt(`${name} ${word}`)}" is not an option of node-config, and has no effect, as in ns-2`,
        )
    }
  }

  private makeConnection([sourceClass = '', from = '', sinkClass = '', to = '']: string[], givesBoth: boolean): string {
    const { script } = this
    const [source, sink] = [new Agent(script, `Agent/${sourceClass}`), new Agent(script, `Agent/${sinkClass}`)]
    source.attachTo(script.node(from))
    sink.attachTo(script.node(to))
    source.connect(sink)
    sink.connect(source)
    return givesBoth ? listOf([source.handle, sink.handle]) : source.handle
  }
}
