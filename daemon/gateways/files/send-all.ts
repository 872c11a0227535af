// Many files to one node: large ones on connections of their own, and small ones in a pipeline if the receiver has one.
import { setTimeout as sleep } from 'node:timers/promises'
import { type ErrorCode, HopwiseError, messageOf } from '../../../src/base/errors.js'
import type { MeshNode } from '../../node/types.js'
import type { Listed } from './listing.js'
import { PATIENCE_MS, patienceWith } from './patience.js'
import { load, Pipeline } from './pipeline.js'
import { MAX_PIPELINED_BYTES, type Transfer } from './protocol.js'
import { connectToReceiver, Refusal, sendFile, type SendOptions } from './send.js'
import type { OpenSource } from './sources.js'
import { Window } from './window.js'

/** Files that have a connection each. A few at a time hide the round trips between them. */
const LANES = 4
/** Files that are read for the pipeline at one time. */
const READS = 32
/** Pipelined files with no outcome yet. Each takes two round trips. */
const IN_FLIGHT = { files: 1024, bytes: 16 * 2 ** 20 }
/** Each try floods the mesh with searches, so the pause after it grows with the outage. */
const PAUSE = { leastMs: 1000, mostMs: 30_000, shareOfOutage: 0.1 }
/** What a node, its receiver or this node's daemon causes by being away. */
const ABSENCES: ErrorCode[] = [
  'EHOSTUNREACH',
  'ETIMEDOUT',
  'ECONNREFUSED',
  'ECONNRESET',
  'EPEERRESTARTED',
  'ELIMIT',
  'ECLOSED',
  'ENODAEMON',
]

export interface Sent extends Transfer {
  isFolder: boolean
  hasGrown: boolean
}

export interface SendAllOptions extends Pick<SendOptions, 'port' | 'transport'> {
  /** With this, an absence is no error: it is told here, once for each cause, and waited out. */
  onWaiting?: ((cause: string) => void) | undefined
  /** `bytes` of `totalBytes`, which is the size that the file had when it was opened. */
  onProgress(file: Listed, progress: { bytes: number; resumedBytes: number; totalBytes: number }): void
  onSent(file: Listed, sent: Sent): void
  /** For an error that concerns this file alone. */
  onFailed(file: Listed, error: HopwiseError): void
}

export async function sendAll(node: MeshNode, to: string, files: Listed[], options: SendAllOptions): Promise<void> {
  const left = new Set(files)
  let outage: { sinceMs: number; code?: ErrorCode } | undefined
  for (;;) {
    const attempt = new Attempt(node, to, left, options)
    try {
      return await attempt.run()
    } catch (error) {
      if (!options.onWaiting || !isAbsence(error)) throw error
      if (!outage || attempt.hasProgressed) outage = { sinceMs: performance.now() }
      if (outage.code !== error.code) options.onWaiting(messageOf(error.cause ?? error))
      outage.code = error.code
      const pauseMs = (performance.now() - outage.sinceMs) * PAUSE.shareOfOutage
      await sleep(Math.min(PAUSE.mostMs, Math.max(PAUSE.leastMs, pauseMs)))
    }
  }
}

function isAbsence(error: unknown): error is HopwiseError {
  return error instanceof Refusal ? error.isForNow : error instanceof HopwiseError && ABSENCES.includes(error.code)
}

/** One pass over the files that are `left`, which loses each that has an outcome. */
class Attempt {
  hasProgressed = false
  private readonly errors: unknown[] = []
  private readonly window = new Window(IN_FLIGHT)
  private readonly alone = new Window({ files: LANES, bytes: Infinity })
  private readonly reading = new Window({ files: READS, bytes: Infinity })
  private readonly inFlight = new Set<Promise<void>>()
  private mayPipeline = false
  private pipeline: Promise<Pipeline> | undefined

  constructor(
    private readonly node: MeshNode,
    private readonly to: string,
    private readonly left: Set<Listed>,
    private readonly options: SendAllOptions,
  ) {}

  /** After an error that is not one file's, it starts no more, and waits for those that run. */
  async run(): Promise<void> {
    const queue = this.left.values()
    const lane = async (): Promise<void> => {
      for (const listed of queue) {
        if (this.errors.length > 0) return
        await this.start(listed).catch((error: unknown) => this.fail(listed, error))
      }
    }
    await Promise.all(Array.from({ length: LANES }, lane))
    await Promise.all(this.inFlight)
    await this.pipeline?.then((pipeline) => pipeline.close()).catch(() => undefined)
    if (this.errors.length > 0) throw this.errors[0]
  }

  /** Resolves once the lane is free for another file. */
  private async start(listed: Listed): Promise<void> {
    if (!this.mayPipeline || listed.bytes > MAX_PIPELINED_BYTES) return this.sendAlone(listed)
    const pipeline = await (this.pipeline ??= this.openPipeline())
    const leave = await this.window.enter(listed.bytes)
    const flight: Promise<void> = this.sendThrough(pipeline, listed)
      .catch((error: unknown) => this.fail(listed, error))
      .finally(() => {
        this.inFlight.delete(flight)
        leave()
      })
    this.inFlight.add(flight)
  }

  private sendAlone(listed: Listed): Promise<void> {
    const { port, transport } = this.options
    return withOpen(listed, this.alone, async (file) => {
      if (this.errors.length > 0) return
      const transfer = await sendFile(this.node, this.to, file, {
        ...{ port, transport },
        onProgress: (bytes, resumedBytes) => this.progress(listed, bytes, resumedBytes, file.bytes),
        onPipelines: () => (this.mayPipeline = true),
      })
      this.succeed(listed, { ...transfer, isFolder: file.kind === 'folder', hasGrown: await file.hasGrown() })
    })
  }

  private async sendThrough(pipeline: Pipeline, listed: Listed): Promise<void> {
    const read = await withOpen(listed, this.reading, async (file) =>
      file.bytes > listed.bytes ? undefined : { loaded: await load(file), hasGrown: await file.hasGrown() },
    )
    // It has outgrown its room in the window.
    if (!read) return this.sendAlone(listed)
    const transfer = await pipeline.send(read.loaded)
    this.progress(listed, transfer.bytes, transfer.resumedBytes, transfer.bytes)
    this.succeed(listed, { ...transfer, isFolder: read.loaded.request.kind === 'folder', hasGrown: read.hasGrown })
  }

  private async openPipeline(): Promise<Pipeline> {
    const { node, to, options } = this
    const socket = await connectToReceiver(node, to, { port: options.port, transport: options.transport })
    return new Pipeline(socket, patienceWith(node, to, PATIENCE_MS))
  }

  private progress(listed: Listed, bytes: number, resumedBytes: number, totalBytes: number): void {
    this.hasProgressed = true
    this.options.onProgress(listed, { bytes, resumedBytes, totalBytes })
  }

  private succeed(listed: Listed, sent: Sent): void {
    this.left.delete(listed)
    this.options.onSent(listed, sent)
  }

  private fail(listed: Listed, error: unknown): void {
    const isOwn = error instanceof HopwiseError && error.code === 'EIO'
    if (!isOwn || (this.options.onWaiting && isAbsence(error))) return void this.errors.push(error)
    this.left.delete(listed)
    this.options.onFailed(listed, error)
  }
}

async function withOpen<Result>(
  listed: Listed,
  window: Window,
  work: (file: OpenSource) => Promise<Result>,
): Promise<Result> {
  const leave = await window.enter(0)
  try {
    const file = await listed.open()
    return await work(file).finally(() => file.close())
  } finally {
    leave()
  }
}
