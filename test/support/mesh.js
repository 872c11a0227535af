// Whole stacks joined in memory on a virtual clock, with every fault that a link can have.
import { seededRandom } from '#src/base/random.js'
import { Stack } from '#src/stack.js'
import { decodeFrame } from '#src/wire/frame.js'
import { Protocol } from '#src/wire/packet.js'
import { decodeSegment } from '#src/wire/segment.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

const CLEAN = { delayMs: 1, jitterMs: 0, loss: 0, duplication: 0, rateBps: 20e6, queueMs: 50, mtu: Infinity }
const IPV6_AND_UDP_BYTES = 48

export class Mesh {
  clock = new VirtualClock()
  nodes = new Map()
  /** Every event of every stack, with `node` and `atMs`. */
  events = []
  /** Called with each frame about to cross a link. True drops it. */
  drop = undefined
  /** Called with each frame after a node has handled it. */
  onArrival = undefined
  #links = new Map()
  #boots = 0

  /** `links` is written as "a-b b-c". */
  constructor(links, { seed = 1, link = {}, ...stackOptions } = {}) {
    this.seed = seed
    this.random = seededRandom(seed)
    this.defaults = { ...CLEAN, ...link }
    this.stackOptions = stackOptions
    for (const pair of links.split(' ')) {
      const names = pair.split('-')
      for (const name of names) if (!this.nodes.has(name)) this.boot(name)
      if (names.length === 2) this.join(...names)
    }
  }

  get nowMs() {
    return this.clock.now()
  }

  stack = (name) => this.nodes.get(name).stack
  address = (name) => this.stack(name).context.address
  counters = (name) => this.stack(name).context.counters
  nameOf = (address) => [...this.nodes.keys()].find((name) => this.address(name) === address)
  isLinked = (from, to) => this.#links.get(from)?.has(to) ?? false

  /** Starts a node, or crashes and restarts it. `Stack` may be another release's. */
  boot(name, { Stack: Release = Stack, ...options } = {}) {
    if (this.nodes.has(name)) this.crash(name)
    const node = { name, isUp: true }
    node.carrier = {
      name: 'test',
      send: (frame, to) => this.#send(node, to, frame),
      broadcast: (frame) => [...(this.#links.get(name)?.keys() ?? [])].forEach((to) => this.#send(node, to, frame)),
      describe: String,
    }
    node.stack = new Release({
      name,
      clock: this.clock,
      random: seededRandom(this.seed, ++this.#boots),
      onEvent: (event) => this.events.push({ ...event, node: name, atMs: this.nowMs }),
      ...this.stackOptions,
      ...options,
    })
    node.stack.neighbours.attach(node.carrier)
    this.nodes.set(name, node)
    return node.stack
  }

  crash(name) {
    const node = this.nodes.get(name)
    if (!node.isUp) return
    node.isUp = false
    node.stack.stop()
  }

  joinOneWay(from, to, options) {
    const link = { ...this.defaults, ...options, freeAtMs: 0 }
    this.#links.set(from, (this.#links.get(from) ?? new Map()).set(to, link))
  }

  join(a, b, options) {
    this.joinOneWay(a, b, options)
    this.joinOneWay(b, a, options)
  }

  cut(a, b) {
    this.#links.get(a)?.delete(b)
    this.#links.get(b)?.delete(a)
  }

  /** Runs for this long, or until `isDone` holds. Returns whether it does. */
  run(durationMs, isDone) {
    return this.clock.runUntil(this.nowMs + durationMs, isDone)
  }

  /** Lets the neighbours find each other. */
  settle() {
    this.run(1500)
    return this
  }

  after(delayMs, action) {
    this.clock.at(this.nowMs + delayMs, action)
  }

  /** The answer to one echo request, or undefined. */
  ping(from, to, options) {
    const answers = []
    this.stack(from).echoes.ask(this.address(to), { timeoutMs: 8000, ...options }, (answer) => answers.push(answer))
    this.run(60_000, () => answers.length > 0)
    return answers[0] instanceof Error ? undefined : answers[0]
  }

  route(from, to) {
    return this.stack(from)
      .routing.routes()
      .find(({ destination }) => destination === this.address(to))
  }

  /** The nodes that the routing tables lead through, up to the destination, a dead end or a repeat. */
  path(from, to) {
    const path = [from]
    for (let route = this.route(from, to); route; route = this.route(path.at(-1), to)) {
      const next = this.nameOf(route.nextHop)
      path.push(next)
      if (next === to || path.indexOf(next) < path.length - 1) break
    }
    return path
  }

  /** The nodes of a routing loop that starts here, if there is one. A frame for an earlier boot is refused, and leads nowhere. */
  loopFrom(start, destination) {
    const path = [start]
    for (;;) {
      const { routing, neighbours } = this.stack(path.at(-1))
      const nextHop = routing.routes().find((route) => route.destination === destination)?.nextHop
      if (nextHop === undefined || nextHop === destination) return undefined
      const next = this.nameOf(nextHop)
      const { boot } = [...neighbours.all()].find(({ address }) => address === nextHop) ?? {}
      if (boot !== this.stack(next).context.boot) return undefined
      if (path.includes(next)) return [...path, next]
      path.push(next)
    }
  }

  #send(node, to, bytes) {
    const link = this.#links.get(node.name)?.get(to)
    if (!node.isUp || !link || this.drop?.(new Crossing(node.name, to, bytes))) return
    if (bytes.length + IPV6_AND_UDP_BYTES > link.mtu) return
    const startMs = Math.max(this.nowMs, link.freeAtMs)
    if (startMs - this.nowMs > link.queueMs) return
    link.freeAtMs = startMs + (8000 * bytes.length) / link.rateBps
    if (this.random() < link.loss) return
    for (let copies = this.random() < link.duplication ? 2 : 1; copies > 0; copies--) {
      this.clock.at(link.freeAtMs + link.delayMs + link.jitterMs * this.random(), () => {
        const { isUp, stack, carrier } = this.nodes.get(to)
        if (!isUp) return
        stack.neighbours.receive(carrier, node.name, bytes)
        this.onArrival?.(new Crossing(node.name, to, bytes))
      })
    }
  }
}

/** A frame on a link, decoded as far as a test looks. */
class Crossing {
  constructor(from, to, bytes) {
    Object.assign(this, { from, to, bytes })
  }

  get body() {
    return decodeFrame(this.bytes).body
  }

  get packet() {
    return this.body.packet
  }

  get segment() {
    const { packet } = this
    return packet?.protocol === Protocol.transport ? decodeSegment(packet.payload).body : undefined
  }
}
