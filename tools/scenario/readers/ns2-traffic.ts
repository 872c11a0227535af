import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { checkCount } from '../limits.js'
import type { DatagramLoad, StreamLoad } from '../model.js'
import { MAX_DATAGRAM_BYTES, MAX_SEGMENT_BYTES } from '../schema.js'
import { decimal } from '../units.js'
import type { Traffic, Warn } from './input.js'
import { nodeId, notUnderstood, numberIn, type TclCommand, tclCommands } from './tcl.js'

/** ns-2's defaults. */
const CBR = { packetBytes: 210, rateBps: 448_000 }
const CLASSES = /^(agent\/(udp|null|lossmonitor|tcp(\/\w+)?|tcpsink(\/\w+)*)|application\/(ftp|traffic\/cbr))$/
/** They colour a flow in ns-2's animator. */
const LABELS = ['class_', 'fid_']

/** An agent or an application. */
interface Thing {
  type: string
  place: string
  node?: string | undefined
  /** The agent that an application sends through, or that an agent is connected to. */
  next?: Thing
  packetBytes?: number
  window?: number
  rateBps?: number
  isJittered?: boolean
  count?: number
  /** The start and stop of each time that it runs. */
  switches: { atMs: number; isOn: boolean }[]
}

/** An ns-2 traffic file, as cbrgen writes them: constant-rate flows over UDP, and FTP over TCP. */
export function readNs2Traffic(text: string, path: string, warn: Warn): Traffic {
  const script = new Script()
  for (const command of tclCommands(text, path)) script.read(command)
  const flows = script.applications.flatMap((application) => {
    if (!application.switches.some(({ isOn }) => isOn)) warn(`${application.place}: this application is never started`)
    return flowsOf(application)
  })
  if (flows.length === 0) throw inputError(path, 'it starts no flow')
  checkCount(flows.length, 'flows', path)
  const variant = script.applications.find(({ next }) => next?.type.startsWith('agent/tcp/'))?.next
  if (variant) warn(`${variant.place}: the kind of TCP is not taken from this file; choose it with --transport`)
  return { kind: 'traffic', format: 'ns-2 traffic', flows }
}

class Script {
  readonly applications: Thing[] = []
  private readonly things = new Map<string, Thing>()

  read(command: TclCommand): void {
    const [, name, call] = /^set (\S+) \[ ?(.*?) ?\]$/.exec(command.text) ?? []
    const words = (call ?? command.text).split(' ')
    if (command.atMs !== undefined) this.schedule(words, command.atMs, command)
    else if (name === undefined) this.configure(words, command)
    else this.things.set(`$${name}`, this.create(words, command))
  }

  private create([first, verb, ...rest]: string[], command: TclCommand): Thing {
    if (first === 'new' && rest.length === 0) return this.make(verb ?? '', command)
    if (verb === 'create-connection' && rest.length === 5) {
      const [source, from, sink, to] = rest
      const next = { ...this.make(`agent/${sink ?? ''}`, command), node: nodeId(to) }
      return { ...this.make(`agent/${source ?? ''}`, command), node: nodeId(from), next }
    }
    if ((verb !== 'attach-source' && verb !== 'attach-app') || rest.length !== 1) throw notUnderstood(command)
    return Object.assign(this.make(`application/${rest.join()}`, command), { next: this.thing(first, command) })
  }

  private make(type: string, command: TclCommand): Thing {
    if (!CLASSES.test(type)) throw notUnderstood(command)
    const thing: Thing = { type, place: command.place, switches: [] }
    if (type.startsWith('application/')) checkCount(this.applications.push(thing), 'flows', command.place)
    return thing
  }

  private configure([target, verb, first, second, extra]: string[], command: TclCommand): void {
    const isSimulator = /^\$ns_?$/.test(target ?? '')
    const node = nodeId(first)
    if (extra !== undefined) throw notUnderstood(command)
    if (isSimulator && verb === 'attach-agent' && node !== undefined) this.thing(second, command).node = node
    else if (isSimulator && verb === 'connect') this.connect(this.thing(first, command), this.thing(second, command))
    else if (verb === 'attach-agent' && second === undefined)
      this.thing(target, command).next = this.thing(first, command)
    else if (verb === 'set' && second !== undefined) setVariable(this.thing(target, command), first ?? '', command)
    else throw notUnderstood(command)
  }

  private connect(a: Thing, b: Thing): void {
    a.next = b
    b.next = a
  }

  private schedule([target, verb, extra]: string[], atMs: number, command: TclCommand): void {
    const thing = verb === 'start' || verb === 'stop' ? this.thing(target, command) : undefined
    if (!thing?.type.startsWith('application/') || extra !== undefined) throw notUnderstood(command)
    thing.switches.push({ atMs, isOn: verb === 'start' })
  }

  private thing(word: string | undefined, { place }: TclCommand): Thing {
    const thing = this.things.get(word ?? '')
    if (!thing)
      throw inputError(place, `"${excerpt(word ?? '')}" is not an agent or application that this file has made`)
    return thing
  }
}

function setVariable(thing: Thing, name: string, command: TclCommand): void {
  const { source, place } = command
  // In a rate, letter case tells bits from bytes.
  const value = source.split(/\s+/).at(-1) ?? ''
  const number = (min: number, max: number): number => numberIn(value, place, name, min, max)
  if (name === 'packetsize_') thing.packetBytes = Math.round(number(1, 65_535))
  else if (name === 'window_') thing.window = Math.round(number(1, 100_000))
  else if (name === 'maxpkts_') thing.count = number(0, 2 ** 53)
  else if (name === 'random_') thing.isJittered = !/^(0|false)$/i.test(value)
  else if (name === 'rate_') thing.rateBps = bandwidth(value, place)
  // As in ns-2, an interval becomes a rate at the packet size that has been set by then.
  else if (name === 'interval_') thing.rateBps = (8 * (thing.packetBytes ?? CBR.packetBytes)) / number(1e-6, 1e6)
  else if (!LABELS.includes(name)) throw notUnderstood(command)
}

function bandwidth(word: string, place: string): number {
  const [, digits, prefix = '', unit] = /^(.*?)([kmg]?)(b?)(?:ps)?$/i.exec(word) ?? []
  const rateBps = decimal(digits) * 1000 ** ['', 'k', 'm', 'g'].indexOf(prefix.toLowerCase()) * (unit === 'B' ? 8 : 1)
  if (rateBps >= 1 && rateBps <= 1e10) return rateBps
  throw inputError(place, `the rate "${excerpt(word)}" is not from 1b to 10Gb: write it like 256kb`)
}

function flowsOf(application: Thing): Traffic['flows'] {
  const { next: agent, place } = application
  const flows: Traffic['flows'] = []
  for (const { atMs, isOn } of application.switches.toSorted((a, b) => a.atMs - b.atMs)) {
    const running = flows.find(({ stopMs }) => stopMs === Infinity)
    if (running && !isOn) running.stopMs = atMs
    if (running || !isOn) continue
    const [from, to] = [agent?.node, agent?.next?.node]
    if (!agent || from === undefined || to === undefined) {
      throw inputError(place, 'this application needs an agent that is on a node, and is connected to another that is')
    }
    checkCount(
      flows.push({ from, to, startMs: atMs, stopMs: Infinity, load: loadOf(application, agent), place }),
      'flows',
      place,
    )
  }
  return flows
}

function loadOf(application: Thing, agent: Thing): StreamLoad | DatagramLoad {
  const { packetBytes = CBR.packetBytes, rateBps = CBR.rateBps, isJittered = false, count, place } = application
  const isFtp = application.type === 'application/ftp'
  if (/^agent\/tcp(\/|$)/.test(agent.type)) {
    // Larger segments are cut to what a frame holds, which changes no byte of the stream.
    const segmentBytes = agent.packetBytes && Math.min(agent.packetBytes, MAX_SEGMENT_BYTES)
    const bytes = count && count * (isFtp ? (agent.packetBytes ?? 1000) : packetBytes)
    return {
      kind: 'stream',
      segmentBytes,
      maxWindowSegments: agent.window,
      bytes,
      rateBps: isFtp ? undefined : rateBps,
    }
  }
  if (isFtp || agent.type !== 'agent/udp') throw inputError(place, 'FTP needs a TCP agent, and CBR a UDP or TCP agent')
  if (packetBytes > MAX_DATAGRAM_BYTES) {
    throw inputError(place, `packets of ${packetBytes} bytes do not fit a frame: ${MAX_DATAGRAM_BYTES} is the most`)
  }
  return { kind: 'datagrams', packetBytes, intervalMs: (8000 * packetBytes) / rateBps, isJittered, count }
}
