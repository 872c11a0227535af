export const DATAGRAM_HEADER_BYTES = 4

export interface Datagram {
  sourcePort: number
  destinationPort: number
  data: Uint8Array
}

export function encodeDatagram({ sourcePort, destinationPort, data }: Datagram): Buffer {
  const bytes = Buffer.allocUnsafe(DATAGRAM_HEADER_BYTES + data.length)
  bytes.writeUInt16BE(sourcePort, 0)
  bytes.writeUInt16BE(destinationPort, 2)
  bytes.set(data, DATAGRAM_HEADER_BYTES)
  return bytes
}

export function decodeDatagram(bytes: Buffer): (Datagram & { data: Buffer }) | undefined {
  if (bytes.length < DATAGRAM_HEADER_BYTES) return undefined
  const data = bytes.subarray(DATAGRAM_HEADER_BYTES)
  return { sourcePort: bytes.readUInt16BE(0), destinationPort: bytes.readUInt16BE(2), data }
}

export const DATAGRAM_FRAGMENT_HEADER_BYTES = DATAGRAM_HEADER_BYTES + 6

/** A piece of a datagram that is longer than a frame. */
export interface DatagramFragment extends Datagram {
  /** Counts the source's long datagrams, from a random start. */
  id: number
  index: number
  count: number
}

export function encodeDatagramFragment({ id, index, count, data, ...ports }: DatagramFragment): Buffer {
  const place = Buffer.of(0, 0, 0, 0, index, count)
  place.writeUInt32BE(id)
  return Buffer.concat([encodeDatagram({ ...ports, data: place }), data])
}

export function decodeDatagramFragment(bytes: Buffer): DatagramFragment | undefined {
  const ports = decodeDatagram(bytes)
  if (!ports || bytes.length < DATAGRAM_FRAGMENT_HEADER_BYTES) return undefined
  const [id, index, count] = [bytes.readUInt32BE(4), bytes.readUInt8(8), bytes.readUInt8(9)]
  return index < count
    ? { ...ports, id, index, count, data: bytes.subarray(DATAGRAM_FRAGMENT_HEADER_BYTES) }
    : undefined
}
