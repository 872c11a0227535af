// The classic pcap format, with Linux's "cooked" link header, which says whether a frame was sent or received.
import { addressBytes } from '../host/address-bytes.js'
import type { UdpEndpoint } from '../host/host-port.js'

const MAGIC = 0xa1b2c3d4
const LINUX_COOKED = 113
const BYTES = { file: 24, record: 16, cooked: 16, ipv4: 20, ipv6: 40, udp: 8 }
const COOKED = { received: 0, sent: 4, noHardware: 0xfffe, ipv4: 0x0800, ipv6: 0x86dd }
const UDP = 17
const TTL = 64
/** The most that a length in a header can say. A frame that the host will refuse to send may be longer. */
const MAX_LENGTH = 0xffff

export interface Captured {
  /** Since 1970, or since the start of a simulation. */
  atMs: number
  isSent: boolean
  from: UdpEndpoint
  to: UdpEndpoint
  frame: Buffer
}

export function fileHeader(): Buffer {
  const header = Buffer.alloc(BYTES.file)
  header.writeUInt32BE(MAGIC, 0)
  header.writeUInt32BE(0x0002_0004, 4)
  header.writeUInt32BE(2 ** 18, 16)
  header.writeUInt32BE(LINUX_COOKED, 20)
  return header
}

/** Node never sees the IP and UDP headers, so they are made up from the two ends. UDP's checksum is left out. */
export function encodeRecord({ atMs, isSent, from, to, frame }: Captured): Buffer {
  const ends = [from, to].map(({ address }) => bytesOf(address))
  const isV4 = ends.every(({ length }) => length === 4)
  const udpAt = BYTES.record + BYTES.cooked + (isV4 ? BYTES.ipv4 : BYTES.ipv6)
  const record = Buffer.allocUnsafe(udpAt + BYTES.udp + frame.length).fill(0, 0, udpAt + BYTES.udp)
  const micros = Math.round(1000 * atMs)
  record.writeUInt32BE(Math.floor(micros / 1e6) >>> 0, 0)
  record.writeUInt32BE(micros % 1e6, 4)
  for (const at of [8, 12]) record.writeUInt32BE(record.length - BYTES.record, at)
  record.writeUInt16BE(isSent ? COOKED.sent : COOKED.received, 16)
  record.writeUInt16BE(COOKED.noHardware, 18)
  record.writeUInt16BE(isV4 ? COOKED.ipv4 : COOKED.ipv6, 30)
  const udpBytes = Math.min(MAX_LENGTH, BYTES.udp + frame.length)
  ;(isV4 ? writeIpv4 : writeIpv6)(record.subarray(BYTES.record + BYTES.cooked, udpAt), ends, udpBytes)
  record.writeUInt16BE(from.port, udpAt)
  record.writeUInt16BE(to.port, udpAt + 2)
  record.writeUInt16BE(udpBytes, udpAt + 4)
  // Over IPv6 a checksum of zero is an error, and Wireshark checks no other unless it is asked to.
  if (!isV4) record.writeUInt16BE(0xffff, udpAt + 6)
  frame.copy(record, udpAt + BYTES.udp)
  return record
}

export const FIRST_RECORD_AT = BYTES.file

/** Records that this module wrote, each with where it ends. A last one that was cut short is left out. */
export function* decodeRecords(
  records: Buffer,
): Generator<Pick<Captured, 'atMs' | 'isSent' | 'frame'> & { end: number }> {
  for (let at = 0, end; at + BYTES.record <= records.length; at = end) {
    end = at + BYTES.record + records.readUInt32BE(at + 8)
    if (end > records.length) return
    const ipBytes = records.readUInt16BE(at + 30) === COOKED.ipv4 ? BYTES.ipv4 : BYTES.ipv6
    yield {
      atMs: 1000 * records.readUInt32BE(at) + records.readUInt32BE(at + 4) / 1000,
      isSent: records.readUInt16BE(at + 16) === COOKED.sent,
      frame: records.subarray(at + BYTES.record + BYTES.cooked + ipBytes + BYTES.udp, end),
      end,
    }
  }
}

function writeIpv4(header: Buffer, ends: Buffer[], udpBytes: number): void {
  header[0] = 0x45
  header.writeUInt16BE(Math.min(MAX_LENGTH, BYTES.ipv4 + udpBytes), 2)
  header.set([TTL, UDP], 8)
  ends.forEach((address, index) => header.set(address, 12 + 4 * index))
  let sum = 0
  for (let at = 0; at < BYTES.ipv4; at += 2) sum += header.readUInt16BE(at)
  header.writeUInt16BE(0xffff - (sum % 0xffff || 0xffff), 10)
}

function writeIpv6(header: Buffer, ends: Buffer[], udpBytes: number): void {
  header[0] = 0x60
  header.writeUInt16BE(udpBytes, 4)
  header.set([UDP, TTL], 6)
  ends.forEach((address, index) => header.set(address, 24 + 16 * index - address.length))
}

const MAX_KNOWN = 1024
const known = new Map<string, Buffer>()

function bytesOf(address: string): Buffer {
  if (known.size >= MAX_KNOWN) known.clear()
  const bytes = known.get(address) ?? addressBytes(address.replace(/^::ffff:(?=.*\.)|%.*/g, ''))
  known.set(address, bytes)
  return bytes
}
