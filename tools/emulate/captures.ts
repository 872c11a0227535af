import { setTimeout as sleep } from 'node:timers/promises'
import { FLUSH } from '../../daemon/capture/capture-file.js'
import { FIRST_RECORD_AT } from '../../daemon/capture/pcap.js'
import { at } from '../at.js'
import type { AirCapture } from '../sim/air-capture.js'
import type { Agent } from './agent/agent.js'
import type { CapturePart } from './agent/captured.js'
import type { Backend } from './backend.js'

interface Reading extends CapturePart {
  agent: Agent
  path: string
}

/** Each boot of each daemon captures to a file of its own, wherever it runs. At the end they are merged. */
export class Captures {
  private readonly readings: Reading[] = []

  constructor(
    private readonly backend: Backend,
    private readonly into: AirCapture,
  ) {}

  flagsFor(node: number): string[] {
    const path = `${this.backend.folder}/${this.readings.length}.pcap`
    this.readings.push({ agent: at(this.backend.places, node).agent, path, frames: [], nextOffset: FIRST_RECORD_AT })
    return ['--capture', path]
  }

  /** For before the daemons are killed. */
  flushed(): Promise<void> {
    return sleep(2 * FLUSH.afterMs)
  }

  async merge(): Promise<void> {
    const { readings } = this
    await Promise.all(readings.map(refill))
    const nextMs = ({ frames }: Reading): number => frames.at(-1)?.atMs ?? Infinity
    while (readings.length > 0) {
      const earliest = readings.reduce((best, one) => (nextMs(one) < nextMs(best) ? one : best))
      const next = earliest.frames.pop()
      if (!next) return
      this.into.add(next.atMs, Buffer.from(next.frame, 'base64'))
      if (earliest.frames.length === 0) await refill(earliest)
    }
  }
}

/** Leaves the frames latest first, or none at the end of the file. */
async function refill(reading: Reading): Promise<void> {
  while (reading.frames.length === 0) {
    const part = await reading.agent.call('sentFrames', reading.path, reading.nextOffset)
    if (!part) return
    Object.assign(reading, { frames: part.frames.reverse(), nextOffset: part.nextOffset })
  }
}
