// The wifi medium of the netns back end: ns-3's channel, behind the bridge (bridge.cc).
import { HopwiseError } from '../../../src/base/errors.js'
import { at } from '../../at.js'
import type { LinkQuality, Scenario, WifiRadio } from '../../scenario/model.js'
import { type Backend, NO_FAILURE_REPORTS } from '../backend.js'
import { DEVICE, type Namespaces } from '../namespaces.js'
import { inTurns } from '../../in-turns.js'
import { takePrecedence } from '../priority.js'
import { launch, type Program, untilLine } from '../program.js'
import { type Port, setConnected, switchOffloadsOff } from '../shaping/port.js'
import { Air } from '../air.js'

/** ns-3 reads no infinity. */
const SILENT_DB = 1000
const FRAME_BITS = 8 * 1500

export type Channel = Omit<Backend, 'name' | 'places' | 'folder'>

/** Joins the nodes' taps. `bridgePath` is from `builtBridge`. */
export async function openChannel(
  scenario: Scenario,
  wifi: WifiRadio,
  { bridgePath, namespaces, ports }: { bridgePath: string; namespaces: Namespaces; ports: Port[] },
): Promise<Channel> {
  await inTurns(ports, switchOffloadsOff)
  const files = ports.map((_, node) => namespaces.fileOf(node))
  const bridge = new Bridge(launch(namespaces.beside([bridgePath, DEVICE, ...files, ...flagsOf(scenario, wifi)])))
  await bridge.ready
  const air = new Air(scenario, wifi)
  air.watch((changes) =>
    bridge.program.write(
      changes.map(({ from, to, lossDb }) => `loss ${from} ${to} ${Math.min(lossDb, SILENT_DB)}`).join('\n'),
    ),
  )
  const notApplied = new Set(notAppliedOf(scenario))
  return {
    air,
    notApplied,
    broken: bridge.broken,
    // The signal decides who hears whom. This is only the moment to look at it again.
    setLinks: () => Promise.resolve(air.review()),
    setQuality: (_from, _to, quality) =>
      Promise.resolve(impairmentsOf(quality).forEach((line) => notApplied.add(line))),
    setConnected(node, isConnected) {
      air.setSilent(node, 'disconnected', !isConnected)
      return setConnected(at(ports, node), isConnected)
    },
    started(startMs) {
      air.start(startMs)
      bridge.lagMs().catch(() => undefined)
    },
    channelLagMs: () => bridge.lagMs(),
    async close() {
      air.stop()
      bridge.program.kill()
      await bridge.program.closed
    },
  }
}

class Bridge {
  readonly ready: Promise<unknown>
  private readonly failure = new AbortController()
  readonly broken = this.failure.signal
  private readonly asking: { resolve(lagMs: number): void; reject(error: unknown): void }[] = []

  constructor(readonly program: Program) {
    let lastWords = 'it gave no reason'
    program.onLine((line) => {
      const [, lagMs] = /^lag (\d+)$/.exec(line) ?? []
      if (lagMs !== undefined) this.asking.shift()?.resolve(Number(lagMs))
      // An abort in ns-3 gives its reason first.
      else if (line !== 'ready' && !line.startsWith('terminate')) lastWords = line
    })
    void program.closed.then(() => {
      this.failure.abort(new HopwiseError('EIO', `ns-3's channel has stopped: ${lastWords}`))
      for (const asker of this.asking) asker.reject(this.broken.reason)
    })
    this.ready = untilLine(program, /^ready$/, "ns-3's channel").then(() =>
      program.pid ? takePrecedence(program.pid) : undefined,
    )
  }

  /** The most that the channel has been behind the clock since the last call. */
  lagMs(): Promise<number> {
    return new Promise((resolve, reject) => {
      this.broken.throwIfAborted()
      this.asking.push({ resolve, reject })
      this.program.write('mark')
    })
  }
}

function flagsOf({ seed, radio: { queue, rateBps } }: Scenario, wifi: WifiRadio): string[] {
  const queueFrames = 'frames' in queue ? queue.frames : (queue.ms * rateBps) / 1000 / FRAME_BITS
  return Object.entries({
    seed,
    mbps: (wifi.fixedRateBps ?? 0) / 1e6,
    queue: Math.max(1, Math.round(queueFrames)),
    fading: wifi.fading,
    power: wifi.txPowerDbm,
    noise: wifi.noiseDbm,
    sensitivity: wifi.sensitivityDbm,
    energyDetect: wifi.energyDetectDbm,
  }).map(([name, value]) => `--${name}=${value}`)
}

const onlyBySignal = (what: string): string =>
  `${what}: on ns-3's channel only the signal loses or delays a frame (give a path loss, or use --backend loopback)`

function impairmentsOf({ loss = 0, delayMs = 0, jitterMs = 0 }: Partial<LinkQuality>): string[] {
  return [...(loss > 0 ? ['loss'] : []), ...(delayMs + jitterMs > 0 ? ['delay and jitter'] : [])].map(onlyBySignal)
}

function notAppliedOf({ radio, layout }: Scenario): string[] {
  const directions = layout.kind === 'links' ? layout.links.flatMap(({ forward, reverse }) => [forward, reverse]) : []
  return [
    ...[radio, ...directions].flatMap(impairmentsOf),
    ...(radio.residualLoss > 0 ? [onlyBySignal('residual loss')] : []),
    ...(directions.some(({ queue }) => queue) ? ["a link's own queue: a radio has one queue for all its links"] : []),
    ...(radio.failureReports ? [NO_FAILURE_REPORTS] : []),
  ]
}
