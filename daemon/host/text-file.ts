import { isUtf8 } from 'node:buffer'
import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { HopwiseError } from '../../src/base/errors.js'
import { causeOf, codeOf } from './system-error.js'

const CHUNK_BYTES = 2 ** 16

/** `place` is a file, a line of one, or a flag. */
export function inputError(place: string, cause: string): HopwiseError {
  return new HopwiseError('EINVAL', `${place}: ${cause}`)
}

/** A user's file as text with plain newlines, however it was saved or packed. */
export function readText(path: string, maxBytes: number): string {
  const tooLarge = `it is over ${maxBytes / 2 ** 20} MiB, which is the limit`
  let text: string
  try {
    const bytes = readBounded(path, maxBytes, tooLarge)
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b
    text = decode(isGzip ? gunzipSync(bytes, { maxOutputLength: maxBytes }) : bytes)
  } catch (error) {
    const code = codeOf(error) ?? ''
    throw inputError(
      path,
      code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge : code.startsWith('Z_') ? 'its gzip data is damaged' : causeOf(error),
    )
  }
  if (text.includes('\0')) throw inputError(path, 'it is not a text file')
  if (text.trim() === '') throw inputError(path, 'the file is empty')
  // Ctrl-Z ends some files from DOS.
  return (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/\r*\n|\r/g, '\n')
}

/** A pipe has no size to check beforehand. */
function readBounded(path: string, maxBytes: number, tooLarge: string): Buffer {
  const file = openSync(path, 'r')
  try {
    if (fstatSync(file).size > maxBytes) throw new Error(tooLarge)
    const chunks: Buffer[] = []
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES)
    for (
      let total = 0, length;
      (length = readSync(file, chunk)) > 0;
      chunks.push(Buffer.from(chunk.subarray(0, length)))
    ) {
      if ((total += length) > maxBytes) throw new Error(tooLarge)
    }
    return Buffer.concat(chunks)
  } finally {
    closeSync(file)
  }
}

/** All these formats start with ASCII, so a zero byte gives away UTF-16 that has no mark. */
export function utf16Of([first, second]: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : undefined
}

function decode(bytes: Buffer): string {
  const utf16 = utf16Of(bytes)
  if (utf16) return new TextDecoder(utf16).decode(bytes)
  // In an old code page, only comments and labels can differ from ASCII.
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : bytes.toString('latin1')
}

export interface Line {
  text: string
  /** The file and the line's number, for a message. */
  place: string
}

/** The lines that are neither blank nor `#` comments, trimmed. */
export function* contentLines(text: string, path: string): Generator<Line> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const end = text.indexOf('\n', start) + 1 || text.length
    const line = text.slice(start, end).trim()
    if (line !== '' && !line.startsWith('#')) yield { text: line, place: `${path}:${number}` }
    start = end
  }
}
