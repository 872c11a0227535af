// The first seconds of one stream between fresh processes on loopback, beside udx-native. Linux only.
// npm run bench:data-path [RUNS] [SECONDS] [PART OF A NAME]
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { formatRate } from '../../daemon/host/format.js'
import { at } from '../at.js'
import { print, printTable } from '../cli/output.js'
import { type LoopbackMesh, withLoopbackMesh } from '../emulate/loopback-mesh.js'
import { chosen, countArgument } from './arguments.js'
import type { Sample } from './data-path-end.js'
import { median, medianShare, usageOf } from './measures.js'
import { portOf } from './streams.js'

interface Path {
  name: string
  kind?: 'udx'
  isKeyed?: boolean
  isRelayed?: boolean
  lacksNative?: boolean
}

interface Run {
  rateBps: number
  eachSecondBps: number[]
  cpuPerGb: number
  relay: { packetsPerSecond: number; peakMb: number } | undefined
}

const UDX: Path = { name: 'udx-native', kind: 'udx' }
const PATHS: Path[] = [
  { name: 'keyed, direct', isKeyed: true },
  { name: 'keyed, by a relay', isKeyed: true, isRelayed: true },
  { name: 'keyed, no optional module', isKeyed: true, lacksNative: true },
  { name: 'open' },
]
const WITHOUT_NATIVE = ['--import', new URL('without-native.js', import.meta.url).href]
const SETTLE_MS = 1500

const [runs, seconds] = [countArgument(0, 'RUNS', 5), countArgument(1, 'SECONDS', 5)]
const paths = chosen(2, PATHS)

class End {
  readonly port: Promise<number>
  private readonly child
  private readonly exited

  constructor({ kind, lacksNative }: Path, role: 'sender' | 'receiver', keyFile: string[]) {
    const execArgv = [...process.execArgv, ...(lacksNative ? WITHOUT_NATIVE : [])]
    this.child = fork(new URL('data-path-end.js', import.meta.url), [kind ?? 'hopwise', role, ...keyFile], { execArgv })
    this.exited = once(this.child, 'exit')
    this.port = this.next()
  }

  sample(peer?: number): Promise<Sample> {
    this.child.send({ peer })
    return this.next()
  }

  async stop(): Promise<void> {
    this.child.kill()
    await this.exited
  }

  private async next<Message>(): Promise<Message> {
    const failed = this.exited.then(() => Promise.reject(new Error('an end of the stream has stopped')))
    return ((await Promise.race([once(this.child, 'message'), failed])) as [Message])[0]
  }
}

const rateBetween = (before: Sample, after: Sample): number =>
  (8000 * (after.bytes - before.bytes)) / (after.atMs - before.atMs)

/** The time runs from the first bytes that arrive. */
async function measure(path: Path, mesh: LoopbackMesh): Promise<Run> {
  const keyFile = path.isKeyed ? [mesh.keyFile()] : []
  const [receiver, sender] = [new End(path, 'receiver', keyFile), new End(path, 'sender', keyFile)]
  const [port, senderPort] = await Promise.all([receiver.port, sender.port])
  const flags = ['--peer', `127.0.0.1:${port}`, ...keyFile.flatMap((file) => ['--key-file', file])]
  const relay = path.isRelayed ? await mesh.start('relay', [], flags) : undefined
  const firstHop = relay ? portOf(await relay.started) : port
  const [first, senderFirst] = await Promise.all([receiver.sample(senderPort), sender.sample(firstHop)])
  const [samples, startMs] = [[first], performance.now()]
  for (let second = 1; second <= seconds; second++) {
    await sleep(Math.max(0, startMs + 1000 * second - performance.now()))
    samples.push(await receiver.sample())
  }
  const last = at(samples, seconds)
  const cpuMs = last.cpuMs - first.cpuMs + (await sender.sample()).cpuMs - senderFirst.cpuMs
  await Promise.all([sender.stop(), receiver.stop()])
  return {
    rateBps: rateBetween(first, last),
    eachSecondBps: samples.slice(1).map((sample, index) => rateBetween(at(samples, index), sample)),
    cpuPerGb: cpuMs / 1000 / ((last.bytes - first.bytes) / 1e9),
    relay: relay && {
      packetsPerSecond: ((await (await mesh.attach('relay')).status()).counters.packetsForwarded ?? 0) / seconds,
      peakMb: usageOf(relay).peakMb,
    },
  }
}

async function reportIdleDaemon(mesh: LoopbackMesh): Promise<void> {
  const flags = ['--key-file', mesh.keyFile()]
  const daemon = await mesh.start('first', [], flags)
  await mesh.start('second', ['first'], flags)
  await sleep(SETTLE_MS)
  const [before, idleMs] = [usageOf(daemon), 6000 * seconds]
  await sleep(idleMs)
  const { cpuMs, peakMb } = usageOf(daemon)
  print(
    `An idle daemon uses ${((100 * (cpuMs - before.cpuMs)) / idleMs).toFixed(2)}% of a core, and at most ${peakMb} MB.`,
  )
}

const found = [UDX, ...paths].map((path) => ({ path, all: new Array<Run>() }))
for (let run = 0; run < runs; run++)
  for (const { path, all } of found) all.push(await withLoopbackMesh((mesh) => measure(path, mesh)))

const ratesOf = (all: Run[]): number[] => all.map(({ rateBps }) => rateBps)
printTable(
  [`FIRST ${seconds} S OF ONE STREAM`, 'MEDIAN', 'RANGE', 'OF UDX', "ENDS' CPU s/GB", 'EACH SECOND, Mb/s'],
  found.map(({ path, all }) => [
    path.name,
    formatRate(median(ratesOf(all))),
    `${formatRate(Math.min(...ratesOf(all)))} to ${formatRate(Math.max(...ratesOf(all)))}`,
    medianShare(ratesOf(all), ratesOf(at(found, 0).all)).toFixed(2),
    median(all.map(({ cpuPerGb }) => cpuPerGb)).toFixed(1),
    Array.from({ length: seconds }, (_, second) =>
      Math.round(median(all.map(({ eachSecondBps }) => at(eachSecondBps, second))) / 1e6),
    ).join(' '),
  ]),
)
const relays = found.flatMap(({ all }) => all.flatMap(({ relay }) => relay ?? []))
if (relays.length > 0) {
  const packets = Math.round(median(relays.map(({ packetsPerSecond }) => packetsPerSecond)))
  print(
    `The relay forwards ${packets} packets a second, in at most ${Math.max(...relays.map(({ peakMb }) => peakMb))} MB.`,
  )
}
if (paths.length === PATHS.length) await withLoopbackMesh(reportIdleDaemon)
