import type { LinkQuality, Scenario } from '../../scenario/model.js'
import { Impairment, qualities } from './impairment.js'
import { at, type Medium, type MediumHost } from './medium.js'

/** Ethernet, IPv4 and UDP, which tc counts against the rate too. */
const HEADER_BYTES = 42

class Direction extends Impairment {
  isUp = true
  /** When each frame in the queue will have left. */
  readonly departures: number[] = []
}

/** Links that do not disturb each other, as netem makes them. A break is silent. */
export class LinksMedium implements Medium {
  readonly reportsFailures = false
  private readonly directions: Map<number, Direction>[]
  private readonly off = new Set<number>()
  private readonly qualityOf: (from: number, to: number) => LinkQuality

  constructor(
    scenario: Scenario,
    private readonly host: MediumHost,
  ) {
    this.directions = scenario.ids.map(() => new Map<number, Direction>())
    this.qualityOf = qualities(scenario)
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.setDirection(a, b, isUp)
    this.setDirection(b, a, isUp)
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
    if (direction) this.cross(from, to, direction, frame, true)
    else this.host.dropped(frame, 'linkDown')
  }

  broadcast(from: number, frame: Buffer): void {
    for (const [to, direction] of at(this.directions, from)) this.cross(from, to, direction, frame, false)
  }

  private setDirection(from: number, to: number, isUp: boolean): void {
    const directions = at(this.directions, from)
    const old = directions.get(to)
    if (old) old.isUp = false
    if (isUp) directions.set(to, new Direction(this.qualityOf(from, to), this.host.random))
    else directions.delete(to)
  }

  private cross(from: number, to: number, direction: Direction, frame: Buffer, isUnicast: boolean): void {
    const { host } = this
    const { departures, quality } = direction
    const nowMs = host.clock.now()
    while ((departures[0] ?? Infinity) <= nowMs) departures.shift()
    const startMs = departures.at(-1) ?? nowMs
    // The frame that is being sent has left the queue.
    const isFull =
      'frames' in quality.queue ? departures.length > quality.queue.frames : startMs - nowMs > quality.queue.ms
    const departureMs = startMs + (8000 * (frame.length + HEADER_BYTES)) / quality.rateBps
    if (!isFull) departures.push(departureMs)
    if (isFull || direction.loses()) {
      if (isUnicast) host.dropped(frame, isFull ? 'queue' : 'channel')
      return
    }
    host.clock.at(departureMs + direction.delayMs(), () => {
      if (direction.isUp && !this.off.has(to)) host.deliver(from, to, frame)
      else if (isUnicast) host.dropped(frame, 'linkDown')
    })
  }
}
