// Files that are too large to hold as text.
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { inputError, utf16Of } from '../../../daemon/host/text-file.js'
import { MAX } from '../limits.js'

const CHUNK_BYTES = 2 ** 16
const LARGE_BYTES = 8 * 2 ** 20

/** Gives the file's text in pieces, as often as it is asked. Undefined for a small file, and for a pipe. */
export function streamOf(path: string): (() => Iterable<string>) | undefined {
  const sizes = sizesOf(path)
  if (!sizes || Math.max(sizes.stored, sizes.unpacked ?? 0) < LARGE_BYTES) return undefined
  if (sizes.stored > MAX.streamedBytes)
    throw inputError(path, `it is over ${MAX.streamedBytes / 2 ** 20} MiB, which is the limit`)
  if (sizes.unpacked === undefined) return () => decoded(fromDisk(path), path)
  const bytes = unpack(path, sizes.unpacked)
  return () => decoded(fromMemory(bytes), path)
}

/** Undefined unless it is a plain file that can be read. Reading it whole then says what is wrong. */
function sizesOf(path: string): { stored: number; unpacked: number | undefined } | undefined {
  try {
    const stats = statSync(path)
    if (!stats.isFile() || stats.size < 4) return undefined
    const [start, end] = [Buffer.alloc(2), Buffer.alloc(4)]
    const file = openSync(path, 'r')
    readSync(file, start, 0, 2, 0)
    readSync(file, end, 0, 4, stats.size - 4)
    closeSync(file)
    return { stored: stats.size, unpacked: start.readUInt16BE() === 0x1f8b ? end.readUInt32LE() : undefined }
  } catch {
    return undefined
  }
}

/** Node cannot unpack piece by piece without waiting. A chunk of the size that gzip's trailer gives is never copied. */
function unpack(path: string, size: number): Buffer {
  const chunkSize = Math.min(size, MAX.fileBytes) + CHUNK_BYTES
  try {
    return gunzipSync(readFileSync(path), { chunkSize, maxOutputLength: MAX.fileBytes })
  } catch (error) {
    const tooLarge = `it is over ${MAX.fileBytes / 2 ** 20} MiB, which is the limit for a gzipped file: unpack it first`
    throw inputError(path, error instanceof RangeError ? tooLarge : 'its gzip data is damaged')
  }
}

function* fromDisk(path: string): Generator<Buffer> {
  const [file, chunk] = [openSync(path, 'r'), Buffer.allocUnsafe(CHUNK_BYTES)]
  try {
    for (let length; (length = readSync(file, chunk)) > 0;) yield chunk.subarray(0, length)
  } finally {
    closeSync(file)
  }
}

function* fromMemory(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES)
}

function* decoded(chunks: Iterable<Buffer>, path: string): Generator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let held = ''
  for (const bytes of chunks) {
    decoder ??= new TextDecoder(utf16Of(bytes))
    const text = held + decoder.decode(bytes, { stream: true })
    if (text.includes('\0')) throw inputError(path, 'it is not a text file')
    // The line feed that belongs to a carriage return may be in the next chunk.
    held = text.endsWith('\r') ? '\r' : ''
    yield text.slice(0, text.length - held.length).replace(/\r\n?/g, '\n')
  }
}
