import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { access, constants, stat } from 'node:fs/promises'
import { basename } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { HopwiseError } from '../../../src/errors.js'
import type { MeshNode, MeshSocket } from '../../node/types.js'
import { asHopwiseError, causeOf, codeOf } from '../../system-error.js'
import { FILE_PORT, FILE_PROTOCOL_VERSION, line, MessageReader, type Report, reportSchema } from './protocol.js'
import type { Transfer } from './protocol.js'

export interface FileSource {
  name: string
  bytes: number
  read(): AsyncIterable<Buffer>
}

export interface SendOptions {
  port?: number | undefined
  transport?: string | undefined
  /** How much the receiver has. */
  onProgress?: (bytes: number) => void
}

/** Checks that the file can be sent, without yet opening it. */
export async function fileSource(path: string): Promise<FileSource> {
  try {
    const found = await stat(path)
    if (found.isDirectory()) throw new Error('it is a folder; name the files in it')
    if (!found.isFile()) throw new Error('it is not a regular file')
    await access(path, constants.R_OK)
    return { name: basename(path), bytes: found.size, read: () => createReadStream(path) }
  } catch (error) {
    throw new HopwiseError('EINVAL', `cannot send ${path}: ${causeOf(error)}`)
  }
}

/** Resolves once the receiver has verified and stored the file. */
export async function sendFile(node: MeshNode, to: string, file: FileSource, options: SendOptions): Promise<Transfer> {
  const { port = FILE_PORT, transport, onProgress } = options
  const socket = await node.connect(to, port, { transport }).catch((error: unknown) => {
    if (codeOf(error) !== 'ECONNREFUSED') throw error
    throw new HopwiseError('ECONNREFUSED', `${to} is not receiving files: run "hopwise receive DIR" there`)
  })
  try {
    return await transfer(socket, file, onProgress)
  } catch (error) {
    socket.destroy(asHopwiseError(error))
    throw error
  }
}

async function transfer(
  socket: MeshSocket,
  file: FileSource,
  onProgress: SendOptions['onProgress'],
): Promise<Transfer> {
  const { name, bytes } = file
  const reader = new MessageReader(socket)
  const awaitReport = async <Type extends Report['type']>(type: Type): Promise<Report & { type: Type }> => {
    for (;;) {
      const report = await reader.message(reportSchema)
      if (report.type === type) return report as Report & { type: Type }
      if (report.type === 'progress') onProgress?.(Math.min(bytes, report.bytes))
      if (report.type === 'failed')
        throw new HopwiseError('EIO', `${socket.remote.name} did not store ${name}: ${report.message}`)
    }
  }
  socket.write(line({ version: FILE_PROTOCOL_VERSION, name, bytes }))
  await awaitReport('accepted')
  const startMs = performance.now()
  // An error in reading the file destroys the socket, and so reaches the wait below.
  pipeline(contentAndChecksum(file), socket).catch(() => undefined)
  const { sha256, longestStallMs } = await awaitReport('stored')
  const durationMs = Math.round(performance.now() - startMs)
  onProgress?.(bytes)
  socket.destroy()
  return { name, bytes, sha256, durationMs, longestStallMs }
}

async function* contentAndChecksum(file: FileSource): AsyncGenerator<Buffer | string> {
  const hash = createHash('sha256')
  let sent = 0
  try {
    for await (const chunk of file.read()) {
      if ((sent += chunk.length) > file.bytes) break
      hash.update(chunk)
      yield chunk
    }
  } catch (error) {
    throw error instanceof HopwiseError ? error : new HopwiseError('EIO', `cannot read ${file.name}: ${causeOf(error)}`)
  }
  if (sent !== file.bytes) throw new HopwiseError('EIO', `${file.name} changed size while it was sent: send it again`)
  yield line({ sha256: hash.digest('hex') })
}
