import { closeSync, existsSync, openSync, readSync } from 'node:fs'
import { decodeRecords } from '../../../daemon/capture/pcap.js'

const PART_BYTES = 2 ** 18

export interface CapturePart {
  /** In base64. */
  frames: { atMs: number; frame: string }[]
  nextOffset: number
}

export function readSentFrames(path: string, offset: number): CapturePart | undefined {
  if (!existsSync(path)) return undefined
  const [file, bytes] = [openSync(path, 'r'), Buffer.allocUnsafe(PART_BYTES)]
  const records = [...decodeRecords(bytes.subarray(0, readSync(file, bytes, { position: offset })))]
  closeSync(file)
  const last = records.at(-1)
  const frames = records
    .filter(({ isSent }) => isSent)
    .map(({ atMs, frame }) => ({ atMs, frame: frame.toString('base64') }))
  return last && { frames, nextOffset: offset + last.end }
}
