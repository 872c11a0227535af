import { closeSync } from 'node:fs'
import { endianness } from 'node:os'
import { interfaceRequest, optionalLibc } from '../host/libc.js'

// From linux/sockios.h and linux/if.h.
const REQUEST = { flags: 0x8913, mtu: 0x8921 }
const [UP, RUNNING] = [0x1, 0x40]
const [AF_INET, SOCK_DGRAM] = [2, 2]
const VALUE_AT = 16

/** What Node does not tell. /sys would, but may be that of another network namespace. Undefined where we cannot ask. */
export async function interfaceState(
  name: string,
): Promise<{ isUp: boolean; isRunning: boolean; mtu: number } | undefined> {
  const libc = await optionalLibc()
  const socket = libc?.socket(AF_INET, SOCK_DGRAM, 0) ?? -1
  if (!libc || socket < 0) return undefined
  const ask = (request: number, bytes: number): number | undefined => {
    const ifreq = interfaceRequest(name, Buffer.alloc(0))
    return libc.ioctl(socket, request, ifreq) === 0 ? ifreq[`readUInt${endianness()}`](VALUE_AT, bytes) : undefined
  }
  const [flags, mtu] = [ask(REQUEST.flags, 2), ask(REQUEST.mtu, 4)]
  closeSync(socket)
  if (flags === undefined || mtu === undefined) return undefined
  return { isUp: (flags & UP) !== 0, isRunning: (flags & RUNNING) !== 0, mtu }
}
