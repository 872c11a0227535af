// `recvmmsg`: all the datagrams that wait at a socket in one system call, each with the time at which it came.
import type { Socket } from 'node:dgram'
import type { Libc } from '../host/libc.js'
import type { ArrivalTimes } from './arrival-times.js'
import { decodeSocketAddress, SOCKET_ADDRESS_BYTES } from './socket-address.js'
import { descriptorOf } from './socket-options.js'
import type { UdpEndpoint } from './udp-socket.js'

const SLOTS = 32
/** Room for what the host has joined. Pages that are never written take no memory. */
const SLOT_BYTES = 65_536
const CONTROL_BYTES = 64
const MSG_DONTWAIT = 0x40
const MAX_KNOWN_SENDERS = 16

/** The kernel's `struct mmsghdr` and what it points to, in words of a pointer's size. */
const WORD = { name: 0, nameLength: 1, data: 2, dataCount: 3, control: 4, controlLength: 5, length: 7, all: 8 }

interface Slot {
  header: Buffer
  name: Buffer
  control: Buffer
  data: Buffer
}

/** Calls never overlap, so all sockets share it. */
let shared: { headers: Buffer; slots: Slot[]; iovecs: Buffer } | undefined

function slotsFor({ pointerBytes: word, addressOf }: Libc): NonNullable<typeof shared> {
  const [headers, iovecs] = [Buffer.alloc(SLOTS * WORD.all * word), Buffer.alloc(SLOTS * 2 * word)]
  const point = (into: Buffer, index: number, to: Buffer): void => {
    if (word === 8) into.writeBigUInt64LE(addressOf(to), index * word)
    else into.writeUInt32LE(Number(addressOf(to)), index * word)
  }
  const slots = Array.from({ length: SLOTS }, (_, index): Slot => {
    const header = headers.subarray(index * WORD.all * word, (index + 1) * WORD.all * word)
    const iovec = iovecs.subarray(2 * index * word)
    const [name, control] = [Buffer.allocUnsafeSlow(SOCKET_ADDRESS_BYTES), Buffer.allocUnsafeSlow(CONTROL_BYTES)]
    const data = Buffer.allocUnsafeSlow(SLOT_BYTES)
    point(iovec, 0, data)
    iovec.writeUInt32LE(SLOT_BYTES, word)
    point(header, WORD.name, name)
    point(header, WORD.data, iovec)
    header.writeUInt32LE(1, WORD.dataCount * word)
    point(header, WORD.control, control)
    return rearmed({ header, name, control, data }, word)
  })
  return { headers, slots, iovecs }
}

/** The kernel shortens these to what it has written. */
function rearmed(slot: Slot, word: number): Slot {
  slot.header.writeUInt32LE(SOCKET_ADDRESS_BYTES, WORD.nameLength * word)
  slot.header.writeUInt32LE(CONTROL_BYTES, WORD.controlLength * word)
  return slot
}

export class BatchReceive {
  private readonly fd: number
  private senders: { name: Buffer; endpoint: UdpEndpoint }[] = []

  constructor(
    private readonly libc: Libc,
    socket: Socket,
    private readonly times: ArrivalTimes,
  ) {
    this.fd = descriptorOf(socket)
  }

  /** Returns whether more may be waiting. The socket must have `receiveTimes` on. */
  receive(take: (bytes: Buffer, from: UdpEndpoint, atMs: number) => void): boolean {
    const { libc, times } = this
    const word = libc.pointerBytes
    const { headers, slots } = (shared ??= slotsFor(libc))
    const count = libc.recvmmsg(this.fd, headers, SLOTS, MSG_DONTWAIT, null)
    const nowMs = times.now()
    for (const slot of slots.slice(0, Math.max(0, count))) {
      const { header, control, data } = slot
      // The first control message is a `struct timeval`, behind a length, a level and a type.
      const atMs = times.read(control, word + 8, nowMs)
      const bytes = Buffer.allocUnsafe(header.readUInt32LE(WORD.length * word))
      data.copy(bytes)
      const from = this.senderOf(slot.name, header.readUInt32LE(WORD.nameLength * word))
      rearmed(slot, word)
      take(bytes, from, atMs)
    }
    return count === SLOTS
  }

  private senderOf(name: Buffer, length: number): UdpEndpoint {
    for (const known of this.senders) if (known.name.compare(name, 0, length) === 0) return known.endpoint
    const sender = { name: Buffer.from(name.subarray(0, length)), endpoint: decodeSocketAddress(this.libc, name) }
    this.senders = [sender, ...this.senders.slice(0, MAX_KNOWN_SENDERS - 1)]
    return sender.endpoint
  }
}
