import { createHash, type Hash } from 'node:crypto'
import { pipeline } from 'node:stream/promises'
import { HopwiseError } from '../../../src/base/errors.js'
import type { MeshNode, MeshSocket } from '../../node/types.js'
import { asHopwiseError, codeOf } from '../../host/system-error.js'
import { line, MessageReader } from '../message-reader.js'
import { hashOf, hexOf } from './hash.js'
import { type Patience, PATIENCE_MS, patienceWith } from './patience.js'
import { FILE_PORT, FILE_PROTOCOL, type Report, reportSchema, type Transfer, TRY_LATER } from './protocol.js'
import { contentOf, type FileSource, offerOf, readError } from './sources.js'

/** A receiver reads what it has of a file before it answers, and its disk may be this slow. */
const SLOWEST_BYTES_PER_MS = 5000

export interface SendOptions {
  port?: number | undefined
  transport?: string | undefined
  patienceMs?: number
  /** How much the receiver has, and how much of that it had before. */
  onProgress?: (bytes: number, resumedBytes: number) => void
  /** The receiver has said that it takes a pipeline. */
  onPipelines?: () => void
}

/** Resolves once the receiver has verified and stored the file. An error with the code EIO concerns this file alone. */
export async function sendFile(node: MeshNode, to: string, file: FileSource, options: SendOptions): Promise<Transfer> {
  const socket = await connectToReceiver(node, to, options)
  const patience = patienceWith(node, to, (options.patienceMs ?? PATIENCE_MS) + file.bytes / SLOWEST_BYTES_PER_MS)
  try {
    return await transfer(socket, file, options, patience)
  } catch (cause) {
    const error = asHopwiseError(cause)
    socket.destroy(error)
    throw cutShortError(file.name, error)
  }
}

export function connectToReceiver(node: MeshNode, to: string, options: SendOptions): Promise<MeshSocket> {
  const { port = FILE_PORT, transport } = options
  return node.connect(to, port, { transport }).catch((error: unknown) => {
    if (codeOf(error) !== 'ECONNREFUSED') throw error
    throw new HopwiseError(
      'ECONNREFUSED',
      `${to} is not receiving files: run "hopwise receive DIR" there, or give its daemon --receive DIR`,
    )
  })
}

export async function transfer(
  socket: MeshSocket,
  file: FileSource,
  { onProgress, onPipelines }: SendOptions,
  patience?: Patience,
): Promise<Transfer> {
  const { name, bytes } = file
  const reader = new MessageReader(socket, FILE_PROTOCOL.name)
  const hashUpTo = (length: number): Promise<Hash> =>
    hashOf(() => file.read(0), length).catch((error: unknown) => Promise.reject(readError(file, error)))
  let [resumedBytes, startMs] = [bytes, performance.now()]
  const next = async (): Promise<Report> => {
    const report = await reader.message(reportSchema)
    if ('pipelines' in report && report.pipelines) onPipelines?.()
    if (report.type !== 'failed') return report
    throw new Refusal(socket, name, report.message)
  }
  socket.write(line({ version: FILE_PROTOCOL.version, ...offerOf(file) }))
  const answered = patience?.(() => socket.destroy(silenceError(socket, name)))
  let report = await next().finally(answered)
  if (report.type === 'compare') {
    socket.write(line({ sha256: hexOf(await hashUpTo(bytes)) }))
    report = await next()
  }
  if (report.type === 'accepted') {
    const held = await hashUpTo(Math.min(bytes, report.bytes))
    resumedBytes = report.bytes <= bytes && hexOf(held) === report.sha256 ? report.bytes : 0
    startMs = performance.now()
    // An error in reading the file destroys the socket, and so reaches the wait below.
    pipeline(rest(file, resumedBytes, resumedBytes > 0 ? held : createHash('sha256')), socket).catch(() => undefined)
    while ((report = await next()).type === 'progress') onProgress?.(Math.min(bytes, report.bytes), resumedBytes)
  }
  if (report.type !== 'stored') throw reader.strangerError()
  onProgress?.(bytes, resumedBytes)
  socket.destroy()
  const durationMs = Math.round(performance.now() - startMs)
  return { name, bytes, resumedBytes, sha256: report.sha256, durationMs, longestStallMs: report.longestStallMs }
}

async function* rest(file: FileSource, from: number, hash: Hash): AsyncGenerator<Buffer | string> {
  yield line({ from })
  yield* contentOf(file, from, hash)
  // The receiver keeps no file without its checksum.
  yield line({ sha256: hexOf(hash) })
}

export function silenceError({ remote, port }: MeshSocket, name: string): HopwiseError {
  return new HopwiseError(
    'EPROTO',
    `${remote.name} does not answer the offer of ${name}: check that "hopwise receive" has port ${port} there, and is not suspended`,
  )
}

/** The receiver has answered, and will not have this file. */
export class Refusal extends HopwiseError {
  readonly isForNow: boolean

  constructor({ remote }: MeshSocket, name: string, reason: string) {
    super('EIO', `${remote.name} did not store ${name}: ${reason}`)
    this.isForNow = reason.endsWith(`; ${TRY_LATER}`)
  }
}

export function cutShortError(name: string, error: HopwiseError): HopwiseError {
  if (error.code === 'EIO' || error.code === 'EPROTO') return error
  const cut = new HopwiseError(
    error.code,
    `${name} was cut short (${error.message}): the same command goes on from there`,
  )
  return Object.assign(cut, { cause: error })
}
