// Agents and applications, and the flows that they make.
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { checkCount } from '../../limits.js'
import type { DatagramLoad, Flow, StreamLoad } from '../../model.js'
import { MAX_DATAGRAM_BYTES, MAX_SEGMENT_BYTES } from '../../schema.js'
import { Unsupported } from '../../tcl/errors.js'
import { UNKNOWN } from '../../tcl/values.js'
import type { Traffic } from '../input.js'
import type { Node } from './nodes.js'
import { bandwidthBps, intervalSeconds, numberIn } from './numbers.js'
import { NsObject } from './objects.js'
import type { Script } from './script.js'

export type ScriptFlow = Flow<Node> & Pick<Traffic['flows'][number], 'place' | 'assumed'>

/** Each variable that is read, and what it may be. */
const READERS: Record<string, (word: string) => number> = {
  packetSize_: (word) => Math.floor(numberIn(word.replace(/(?<=\d)(b|bytes?)$/i, ''), 'packetSize_', 1, 65_535)),
  segsize_: (word) => Math.floor(numberIn(word, 'segsize_', 1, 65_535)),
  window_: (word) => Math.min(Math.floor(numberIn(word, 'window_', 1, 2 ** 53)), 100_000),
  maxcwnd_: (word) => Math.floor(numberIn(word, 'maxcwnd_', 0, 2 ** 53)) || Infinity,
  maxpkts_: (word) => (word === '' ? Infinity : Math.floor(numberIn(word, 'maxpkts_', 0, 2 ** 53))),
  // ns-2 reads a number here, so any word is 0.
  random_: (word) => Number(!/^(0+\.?0*|[a-z]+)$/i.test(word)),
  rate_: bandwidthBps,
  interval_: intervalSeconds,
}
const VARIABLES = [...Object.keys(READERS), 'packet_size_']
/** They colour a flow in the animator, or count what it has done. */
const LABELS = /^(class_|fid_|type_|bytes_|nlost_|npkts_)$/i

abstract class Configured extends NsObject {
  number(name: string): number {
    const { value = '', place = this.place } = this.setting(name) ?? {}
    return this.script.at(place, () => READERS[name]?.(value) ?? NaN)
  }

  protected override read(name: string): string {
    return name in READERS || /^(class_|fid_)$/.test(name) ? super.read(name) : UNKNOWN
  }

  protected override write(given: string, value: string): void {
    const { script } = this
    let name = this.spelt(given, VARIABLES)
    if (name === 'packet_size_' && this.isA('application/traffic')) name = 'packetSize_'
    // As in ns-2, an interval becomes a rate at the packet size that has been set by then.
    if (name === 'interval_' && this.isA('application/traffic/cbr'))
      return this.write('rate_', String((8 * this.number('packetSize_')) / intervalSeconds(value)))
    if (Object.hasOwn(READERS, name) && this.setting(name)) {
      if (name === 'packetSize_' && /^\d+[kmg]b?$/i.test(value)) {
        script.warn(`a packetSize_ of "${value}" is ${parseInt(value)} bytes, as in ns-2, which reads no unit here`)
        return this.write(name, String(parseInt(value)))
      }
      if (name === 'random_' && /^true$/i.test(value)) script.warn('random_ is off, as in ns-2: write 1 for "true"')
      script.change()
      script.traffic.isStale = true
    } else if (!LABELS.test(name)) {
      const message = `${excerpt(name)} of ${excerpt(this.className)}`
      if (!script.isWhole && !VARIABLES.includes(name)) throw script.notUnderstood('set', name, value)
      if (this.isA('application/ftp') || this.isA('agent/udp')) script.warn(`${message} has no effect, as in ns-2`)
      else if (
        name !== given ||
        !VARIABLES.some((known) => known !== name && known.toLowerCase() === name.toLowerCase())
      )
        script.warn(`${message} is not taken`)
    }
    super.write(name, value)
  }
}

export class Agent extends Configured {
  node: Node | undefined
  peer: Agent | undefined
  /** For a script that tells the agent itself to send. */
  private sender: Application | undefined

  attachTo(node: Node | undefined): void {
    this.script.change()
    this.script.traffic.isStale = true
    this.node = node
  }

  connect(peer: Agent): void {
    this.script.change()
    this.script.traffic.isStale = true
    this.peer = peer
  }

  override call(verb: string, args: string[]): string | undefined {
    const [first] = args
    if ((verb === 'attach-app' || verb === 'attach-source') && first !== undefined)
      return this.application(`${verb === 'attach-app' ? 'Application' : 'Source'}/${first}`).handle
    if (/^(attach|attach-trace|trace|tracevar|listen|clear)$/.test(verb)) return ''
    if (verb === 'port') return UNKNOWN
    const isSender = this.isA('agent/cbr')
      ? /^(start|stop)$/
      : this.isA('agent/tcp')
        ? /^(send|advance(by)?)$/
        : undefined
    if (!isSender?.test(verb)) return super.call(verb, args)
    this.sender ??= this.application(this.isA('agent/cbr') ? 'Application/Traffic/CBR' : 'Application/FTP')
    return this.sender.call(verb.replace('advanceby', 'producemore').replace('advance', 'produce'), args)
  }

  private application(className: string): Application {
    return Object.assign(new Application(this.script, className), { agent: this })
  }
}

export class Application extends Configured {
  agent: Agent | undefined
  wasStarted = false
  /** The bytes that `send` or `produce` asked for. */
  private bytes: number | undefined
  private producedBytes = 0

  constructor(script: Script, className: string) {
    super(script, className)
    checkCount(script.traffic.applications.push(this), 'flows', this.place)
  }

  override call(verb: string, args: string[]): string | undefined {
    const { script } = this
    const [first] = args
    const isFtp = this.type.endsWith('/ftp')
    if ((verb === 'attach-agent' || verb === 'attach') && first !== undefined) {
      this.agent = script.find(first, Agent, 'an agent')
      script.traffic.isStale = true
    } else if (verb === 'stop' && first === undefined) script.traffic.stop(this)
    else if (verb === 'start' && first === undefined) this.start(undefined)
    else if (isFtp && /^(send|produce|producemore)$/.test(verb) && first !== undefined) this.send(verb, first)
    else return verb === 'agent' ? this.agent?.handle : super.call(verb, args)
    return ''
  }

  /** What it sends as things stand, but for the times. */
  describe(): Omit<ScriptFlow, 'startMs' | 'stopMs'> {
    const { agent, place, script } = this
    const [from, to] = [agent?.node, agent?.peer?.node]
    if (!agent?.peer || !from || !to)
      throw inputError(place, 'this application needs an agent that is on a node, and is connected to another that is')
    const isTcp = agent.isA('agent/tcp')
    if (!isTcp && (this.type.endsWith('/ftp') || (agent.type !== 'agent/udp' && agent.type !== 'agent/cbr')))
      throw inputError(place, `FTP needs a TCP agent, and CBR a UDP or TCP agent, not ${excerpt(agent.className)}`)
    if (!isTcp) return { from, to, place, load: this.datagrams(agent), assumed: [] }
    if (agent.peer.peer !== agent || !/^agent\/(tcpsink|tcp\/fulltcp)/.test(agent.peer.type))
      script.warn('this TCP agent has no TCPSink of its own, so it would stall in ns-2; here it does not', agent.place)
    if (agent.type !== 'agent/tcp' || script.isWhole)
      script.warn('the kind of TCP is not taken from this file; choose it with --transport', agent.place)
    const size = agent.isA('agent/tcp/fulltcp') ? 'segsize_' : 'packetSize_'
    const assumed: ScriptFlow['assumed'] = []
    if (!agent.setting(size)?.place) assumed.push('segmentBytes')
    if (!agent.setting('window_')?.place && !agent.setting('maxcwnd_')?.place) assumed.push('maxWindowSegments')
    return { from, to, place, load: this.stream(agent, agent.number(size)), assumed }
  }

  private start(bytes: number | undefined): void {
    if (!/^((application|source)\/ftp|application\/traffic\/cbr)$/.test(this.type))
      throw inputError(
        this.place,
        `${excerpt(this.className)} is not read: the applications that are read are FTP and CBR`,
      )
    this.bytes = bytes
    this.wasStarted = true
    this.script.traffic.start(this)
  }

  /** Each amount is a flow of its own. `produce` counts from the first packet, and the others from the last. */
  private send(verb: string, amount: string): void {
    const count = numberIn(amount, 'the amount', -1, 2 ** 53)
    if (count < 0) return this.start(undefined)
    if (!this.agent) throw new Unsupported('this application has no agent yet')
    const size =
      verb === 'send' ? 1 : this.agent.number(this.agent.isA('agent/tcp/fulltcp') ? 'segsize_' : 'packetSize_')
    const bytes = Math.floor(count) * size - (verb === 'produce' ? this.producedBytes : 0)
    if (bytes <= 0) return
    this.producedBytes += bytes
    this.start(bytes)
    this.script.traffic.letFinish(this)
  }

  private stream(agent: Agent, segmentBytes: number): StreamLoad {
    const isCbr = this.isA('application/traffic')
    const packets = this.setting('maxpkts_') && this.type !== 'application/ftp' ? this.number('maxpkts_') : Infinity
    const bytes = this.bytes ?? packets * (isCbr ? this.number('packetSize_') : segmentBytes)
    if (segmentBytes > MAX_SEGMENT_BYTES)
      this.script.warn(`segments are cut to ${MAX_SEGMENT_BYTES} bytes, which is what a frame holds`, agent.place)
    return {
      kind: 'stream',
      segmentBytes: Math.min(segmentBytes, MAX_SEGMENT_BYTES),
      maxWindowSegments: Math.min(agent.number('window_'), agent.number('maxcwnd_')),
      bytes: bytes === Infinity ? undefined : bytes,
      rateBps: isCbr ? this.number('rate_') : undefined,
    }
  }

  private datagrams(agent: Agent): DatagramLoad {
    // Agent/CBR is the agent and the application in one.
    const source = agent.type === 'agent/cbr' ? agent : this
    const [bytes, count] = [source.number('packetSize_'), source.number('maxpkts_')]
    const intervalMs = source === agent ? 1000 * agent.number('interval_') : (8000 * bytes) / this.number('rate_')
    // ns-2's UDP cuts a message at its own packet size.
    const pieces = Math.ceil(bytes / Math.min(agent.number('packetSize_'), MAX_DATAGRAM_BYTES))
    const packetBytes = Math.round(bytes / pieces)
    if (pieces > 1) {
      const cause = `${bytes} bytes are more than the UDP agent's packetSize_ or a frame holds`
      this.script.warn(
        `${cause}, so each packet goes as ${pieces} of ${packetBytes} bytes, at the same bit rate`,
        this.place,
      )
    }
    return {
      kind: 'datagrams',
      packetBytes,
      intervalMs: intervalMs * (packetBytes / bytes),
      isJittered: source.number('random_') !== 0,
      count: count === Infinity ? undefined : count * pieces,
    }
  }
}

/** Follows what runs. An application whose rate, size or ends change while it runs becomes a new flow. */
export class TrafficLog {
  readonly applications: Application[] = []
  readonly flows: ScriptFlow[] = []
  /** Set when an agent or an application has changed. */
  isStale = false
  private readonly running = new Map<Application, ScriptFlow | undefined>()

  constructor(private readonly script: Script) {}

  start(application: Application): void {
    const atMs = this.script.change()
    if (this.running.has(application)) return
    // Before the run, the script may yet attach and connect its agent.
    this.running.set(application, this.script.scheduler.isRunning ? this.open(application, atMs) : undefined)
    this.isStale ||= !this.script.scheduler.isRunning
  }

  stop(application: Application): void {
    const [atMs, flow] = [this.script.change(), this.running.get(application)]
    if (flow) flow.stopMs = atMs
    this.running.delete(application)
  }

  /** For a flow that ends by its size. */
  letFinish(application: Application): void {
    if (!this.running.get(application)) this.open(application, this.script.scheduler.nowMs)
    this.running.delete(application)
  }

  /** After each event. */
  update(atMs: number): void {
    if (!this.isStale) return
    this.isStale = false
    this.script.tcl.spend(10 * this.running.size)
    for (const [application, flow] of this.running) {
      const now = application.agent?.node || !flow ? application.describe() : undefined
      if (
        flow &&
        flow.from === now?.from &&
        flow.to === now.to &&
        JSON.stringify(flow.load) === JSON.stringify(now.load)
      )
        continue
      if (flow) flow.stopMs = atMs
      if (now) this.running.set(application, this.open(application, atMs))
      else this.running.delete(application)
    }
  }

  private open(application: Application, startMs: number): ScriptFlow {
    const flow = { ...application.describe(), startMs, stopMs: Infinity }
    checkCount(this.flows.push(flow), 'flows', flow.place)
    return flow
  }
}
