import { closeSync, constants, openSync } from 'node:fs'
import type { Address } from '../../src/base/address.js'
import { excerpt, HopwiseError } from '../../src/base/errors.js'
import { interfaceRequest, type Libc, nativeInteger } from '../host/libc.js'
import { causeOf, codeOf } from '../host/system-error.js'

// From linux/if_tun.h, linux/sockios.h and linux/if.h.
const REQUEST = { create: 0x400454ca, flags: 0x8914, address: 0x8916, netmask: 0x891c, mtu: 0x8922 }
const TUN_WITH_NO_HEADER = 0x1001
const UP = 0x1
const [AF_INET, SOCK_DGRAM] = [2, 2]
const NEEDS_RIGHTS = '--tun needs root or CAP_NET_ADMIN: run the daemon with sudo, or use "hopwise forward" instead'

export interface TunSetup {
  name: string
  address: Address
  netmask: number
  mtu: number
}

function socketAddress(address: number): Buffer {
  const buffer = Buffer.concat([nativeInteger(AF_INET, 2)], 8)
  buffer.writeUInt32BE(address, 4)
  return buffer
}

/** Makes a TUN device and brings it up. It lasts until the descriptor, which does not block, is closed. */
export function openTunDevice(libc: Libc, { name, address, netmask, mtu }: TunSetup): number {
  if (!/^\w[\w.-]{0,14}$/.test(name)) {
    throw new HopwiseError('EINVAL', `--tun "${excerpt(name)}": write 1 to 15 letters and digits, such as mesh0`)
  }
  const ask = (fd: number, request: number, value: Buffer): void => {
    if (libc.ioctl(fd, request, interfaceRequest(name, value)) === 0) return
    const { code, message } = libc.lastError()
    if (code === 'EPERM') throw new HopwiseError('EACCES', NEEDS_RIGHTS)
    throw new HopwiseError(
      'EIO',
      `cannot set up ${name} (${message}): if that interface exists, give --tun another name`,
    )
  }
  const device = openCloner()
  const socket = libc.socket(AF_INET, SOCK_DGRAM, 0)
  try {
    ask(device, REQUEST.create, nativeInteger(TUN_WITH_NO_HEADER, 2))
    ask(socket, REQUEST.mtu, nativeInteger(mtu, 4))
    ask(socket, REQUEST.address, socketAddress(address))
    ask(socket, REQUEST.netmask, socketAddress(netmask))
    ask(socket, REQUEST.flags, nativeInteger(UP, 2))
    return device
  } catch (error) {
    closeSync(device)
    throw error
  } finally {
    closeSync(socket)
  }
}

function openCloner(): number {
  try {
    return openSync('/dev/net/tun', constants.O_RDWR | constants.O_NONBLOCK)
  } catch (error) {
    if (codeOf(error) === 'EACCES') throw new HopwiseError('EACCES', NEEDS_RIGHTS)
    const remedy = 'run "modprobe tun", or give a container --device /dev/net/tun'
    throw new HopwiseError('EIO', `cannot open /dev/net/tun (${causeOf(error)}): ${remedy}`)
  }
}
