// Which names a file may travel under.
import { isUtf8 } from 'node:buffer'
import { printable } from '../../../src/base/errors.js'

export const PART_PREFIX = '.hopwise-'

const MAX = { nameBytes: 255, pathBytes: 2048, depth: 64 }
const MAX_CHARACTER_BYTES = 4
/** What Windows reads as a folder, a stream, a pattern, another name or a device. */
const NOT_ON_WINDOWS = /[\\:*?"<>|]|[. ]$|^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/i

/** The folders and the file in a peer's name. None of them can lead out of the folder that it is in. */
export function partsOf(name: string, platform = process.platform): string[] {
  const parts = name.split('/')
  if (!parts.every(isPlainName)) throw new Error('that is not a plain file name')
  if (parts.length > MAX.depth || Buffer.byteLength(name) > MAX.pathBytes) throw new Error('its path is too long')
  const refused = platform === 'win32' ? parts.find((part) => NOT_ON_WINDOWS.test(part)) : undefined
  if (refused !== undefined) throw new Error(`Windows cannot hold the name ${refused}; rename it`)
  return parts
}

function isPlainName(name: string): boolean {
  if (name.toLowerCase().startsWith(PART_PREFIX) || /^\.{0,2}$|\p{Surrogate}/u.test(name)) return false
  return printable(name) === name && Buffer.byteLength(name) <= MAX.nameBytes
}

/** A name on disk as text that a receiver takes: each byte that is not part of printable UTF-8 becomes %XX. */
export function travellingName(bytes: Buffer): string {
  if (isText(bytes)) return bytes.toString()
  let name = ''
  for (let at = 0; at < bytes.length;) {
    let length = MAX_CHARACTER_BYTES
    while (length > 0 && !isText(bytes.subarray(at, at + length))) length--
    name += length > 0 ? bytes.toString('utf8', at, at + length) : `%${bytes.toString('hex', at, at + 1).toUpperCase()}`
    at += length || 1
  }
  return name
}

function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && printable(bytes.toString()) === bytes.toString()
}
