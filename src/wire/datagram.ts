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
