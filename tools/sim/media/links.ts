import { at } from '../../at.js'
import type { LinkQuality, Scenario } from '../../scenario/model.js'
import { Qualities } from '../../scenario/qualities.js'
import { Impairment } from './impairment.js'
import type { Medium, MediumHost } from './medium.js'

/** Ethernet, IPv4 and UDP, which tc counts against the rate too. */
const HEADER_BYTES = 42

/** When each frame in a queue will have left. */
type Departures = number[]

class Direction extends Impairment {
  isUp = true
  departures: Departures = []
}

/** Links that do not disturb each other, as netem makes them. A break is silent. */
export class LinksMedium implements Medium {
  readonly reportsFailures = false
  private readonly directions: Map<number, Direction>[]
  /** Each node's one queue, if its links share it. */
  private readonly nodeQueues: Departures[] | undefined
  private readonly off = new Set<number>()
  private readonly qualities: Qualities

  constructor(
    private readonly scenario: Scenario,
    private readonly host: MediumHost,
  ) {
    this.directions = scenario.ids.map(() => new Map<number, Direction>())
    this.qualities = new Qualities(scenario)
    this.nodeQueues = scenario.radio.rateScope === 'node' ? scenario.ids.map(() => []) : undefined
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.setDirection(a, b, isUp)
    this.setDirection(b, a, isUp)
  }

  setQuality(from: number, to: number, quality: LinkQuality): void {
    this.qualities.set(from, to, quality)
    const direction = at(this.directions, from).get(to)
    if (direction) direction.quality = quality
  }

  setPower(node: number, isOn: boolean): void {
    this.off[isOn ? 'delete' : 'add'](node)
    if (isOn) return
    // What it had queued is lost with it.
    for (const to of [...at(this.directions, node).keys()]) this.setDirection(node, to, true)
  }

  queuedFrames(from: number, to: number): number {
    const departures = at(this.directions, from).get(to)?.departures ?? []
    const first = departures.findIndex((atMs) => atMs > this.host.clock.now())
    return first < 0 ? 0 : departures.length - first
  }

  send(from: number, to: number, frame: Buffer): void {
    const direction = at(this.directions, from).get(to)
    // A frame for a neighbour that has gone takes the node's time all the same.
    const departures = direction?.departures ?? this.nodeQueues?.[from] ?? []
    const departureMs = this.enqueue(departures, direction?.quality ?? this.scenario.radio, frame)
    if (!direction) this.host.dropped(frame, 'linkDown')
    else if (departureMs === undefined) this.host.dropped(frame, 'queue')
    else this.cross(from, to, direction, frame, departureMs, true)
  }

  broadcast(from: number, frame: Buffer): void {
    const shared = this.nodeQueues?.[from]
    const sharedMs = shared && this.enqueue(shared, this.scenario.radio, frame)
    for (const [to, direction] of at(this.directions, from)) {
      const departureMs = shared ? sharedMs : this.enqueue(direction.departures, direction.quality, frame)
      if (departureMs !== undefined) this.cross(from, to, direction, frame, departureMs, false)
    }
  }

  private setDirection(from: number, to: number, isUp: boolean): void {
    const directions = at(this.directions, from)
    const old = directions.get(to)
    if (old) old.isUp = false
    if (!isUp) return void directions.delete(to)
    const direction = new Direction(this.qualities.of(from, to), this.host.random)
    if (this.nodeQueues) direction.departures = at(this.nodeQueues, from)
    directions.set(to, direction)
  }

  /** When the frame will have left, or undefined if the queue is full. */
  private enqueue(departures: Departures, { queue, rateBps }: LinkQuality, frame: Buffer): number | undefined {
    const nowMs = this.host.clock.now()
    while ((departures[0] ?? Infinity) <= nowMs) departures.shift()
    const startMs = departures.at(-1) ?? nowMs
    // The frame that is being sent has left the queue.
    if ('frames' in queue ? departures.length > queue.frames : startMs - nowMs > queue.ms) return undefined
    const departureMs = startMs + (8000 * (frame.length + HEADER_BYTES)) / rateBps
    departures.push(departureMs)
    return departureMs
  }

  private cross(
    from: number,
    to: number,
    direction: Direction,
    frame: Buffer,
    departureMs: number,
    isUnicast: boolean,
  ): void {
    const { host } = this
    if (direction.loses()) {
      if (isUnicast) host.dropped(frame, 'channel')
      return
    }
    host.clock.at(departureMs + direction.delayMs(), () => {
      if (direction.isUp && !this.off.has(to)) host.deliver(from, to, frame)
      else if (isUnicast) host.dropped(frame, 'linkDown')
    })
  }
}
