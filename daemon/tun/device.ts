import { closeSync, constants, openSync } from 'node:fs'
import { excerpt, HopwiseError } from '../../src/base/errors.js'
import type { Ip } from '../../src/base/prefix.js'
import { interfaceRequest, type Libc, nativeInteger } from '../host/libc.js'
import { causeOf, codeOf } from '../host/system-error.js'

// From linux/if_tun.h, linux/sockios.h and linux/if.h.
const REQUEST = {
  create: 0x400454ca,
  flags: 0x8914,
  address: 0x8916,
  broadcast: 0x891a,
  netmask: 0x891c,
  mtu: 0x8922,
  mac: 0x8924,
}
const WITH_NO_HEADER = { tun: 0x1001, tap: 0x1002 }
const FLAG = { up: 0x1, noArp: 0x80, multicast: 0x1000 }
const ARPHRD_ETHER = 1
const [AF_INET, SOCK_DGRAM] = [2, 2]
const NEEDS_RIGHTS = '--tun needs root or CAP_NET_ADMIN: run the daemon with sudo, or use "hopwise forward" instead'

export interface TunSetup {
  name: string
  address: Ip
  netmask: Ip
  mtu: number
  /** For a device that carries multicast and broadcast. */
  ethernet: { mac: Buffer; broadcast: Ip } | undefined
  /** Runs while the device is still down. */
  prepare: () => void
}

const socketAddress = (address: Ip): Buffer => Buffer.concat([nativeInteger(AF_INET, 2), Buffer.alloc(2), address])

/** Makes a TUN device and brings it up. It lasts until the descriptor, which does not block, is closed. */
export function openTunDevice(libc: Libc, { name, address, netmask, mtu, ethernet, prepare }: TunSetup): number {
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
    ask(device, REQUEST.create, nativeInteger(WITH_NO_HEADER[ethernet ? 'tap' : 'tun'], 2))
    if (ethernet) ask(socket, REQUEST.mac, Buffer.concat([nativeInteger(ARPHRD_ETHER, 2), ethernet.mac]))
    ask(socket, REQUEST.mtu, nativeInteger(mtu, 4))
    ask(socket, REQUEST.address, socketAddress(address))
    ask(socket, REQUEST.netmask, socketAddress(netmask))
    if (ethernet) ask(socket, REQUEST.broadcast, socketAddress(ethernet.broadcast))
    prepare()
    ask(socket, REQUEST.flags, nativeInteger(FLAG.up | FLAG.noArp | (ethernet ? FLAG.multicast : 0), 2))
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
