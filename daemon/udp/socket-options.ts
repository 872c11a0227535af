// Linux's options for a UDP socket that Node does not offer. Each function tells whether the host agreed.
import type { Socket } from 'node:dgram'
import { type Libc, nativeInteger } from '../host/libc.js'

// From asm-generic/socket.h, linux/in.h and linux/udp.h.
const [SOL_SOCKET, SO_BINDTODEVICE, SO_TIMESTAMP] = [1, 25, 29]
const [SOL_IP, IP_UNICAST_IF] = [0, 50]
export const [SOL_UDP, UDP_SEGMENT] = [17, 103]
const UDP_GRO = 104

interface Handle {
  fd: number
  recvStart(): void
  recvStop(): void
}

/** libuv's side of a socket, which is not public. Undefined if a later Node hides it elsewhere. */
export function handleOf(socket: Socket): Handle | undefined {
  const hidden = socket as unknown as Record<symbol, { handle?: Partial<Handle> | null } | undefined>
  return Object.getOwnPropertySymbols(hidden)
    .map((key) => hidden[key]?.handle)
    .find((handle): handle is Handle => handle?.fd !== undefined && !!handle.recvStart && !!handle.recvStop)
}

/** Without a handle this gives -1, which every call refuses. */
export function descriptorOf(socket: Socket): number {
  return handleOf(socket)?.fd ?? -1
}

function set(libc: Libc, socket: Socket, level: number, name: number, value: Buffer): boolean {
  return libc.setsockopt(descriptorOf(socket), level, name, value, value.length) === 0
}

/** A size of 0 changes nothing. A kernel before 4.18 would ignore the size of a batch, and send it as one datagram. */
export function knowsSegmentation(libc: Libc, socket: Socket): boolean {
  return set(libc, socket, SOL_UDP, UDP_SEGMENT, nativeInteger(0, 4))
}

/** Datagrams of one sender may then come end to end in one buffer. */
export function receiveJoined(libc: Libc, socket: Socket): boolean {
  return set(libc, socket, SOL_UDP, UDP_GRO, nativeInteger(1, 4))
}

/** Each datagram then comes with its time of arrival. Node drops that, and the kernel no longer keeps it to be asked for. */
export function receiveTimes(libc: Libc, socket: Socket, isOn: boolean): boolean {
  return set(libc, socket, SOL_SOCKET, SO_TIMESTAMP, nativeInteger(Number(isOn), 4))
}

/** IPv4 leaves by this interface, whatever the routes say. It needs no privilege. */
export function sendOnlyBy(libc: Libc, socket: Socket, interfaceIndex: number): boolean {
  const index = Buffer.alloc(4)
  index.writeUInt32BE(interfaceIndex)
  return interfaceIndex > 0 && set(libc, socket, SOL_IP, IP_UNICAST_IF, index)
}

/** Before Linux 5.7 this needs CAP_NET_RAW. */
export function receiveOnlyFrom(libc: Libc, socket: Socket, device: string): boolean {
  return set(libc, socket, SOL_SOCKET, SO_BINDTODEVICE, Buffer.from(device))
}
