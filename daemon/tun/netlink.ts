// What has no ioctl for both versions of IP: rtnetlink(7). The kernel answers a request before `write` returns.
import { closeSync } from 'node:fs'
import { endianness } from 'node:os'
import { getSystemErrorMap } from 'node:util'
import type { Ip, Prefix } from '../../src/base/prefix.js'
import { type Libc, nativeInteger } from '../host/libc.js'

// From linux/netlink.h, linux/rtnetlink.h, linux/if_link.h and linux/if_addr.h.
const [AF_INET, AF_INET6, AF_NETLINK, SOCK_RAW] = [2, 10, 16, 3]
const HEADER_BYTES = 16
const MESSAGE = { setLink: 19, newAddress: 20, newRoute: 24, deleteRoute: 25 }
const FLAG = { requestWithAck: 0x005, replace: 0x100, create: 0x400 }
const LINK = { byFamily: 26, addressGeneration: 8, generatesNone: 1 }
const ADDRESS = { local: 2, noDuplicateDetection: 0x02 }
const ROUTE = { destination: 1, device: 4, metric: 6, limits: 8, mtu: 2, static: 4, onLink: 253, unicast: 1 }
const TABLE = { main: 254, local: 255 }

export interface KernelRoute {
  prefix: Prefix
  metric: number
  table: keyof typeof TABLE
  /** Default: the device's. */
  mtu?: number | undefined
}

const word = (value: number): Buffer => nativeInteger(value, 4)

function attribute(type: number, value: Buffer): Buffer {
  const length = 4 + value.length
  return Buffer.concat([nativeInteger(length, 2), nativeInteger(type, 2), value], 4 * Math.ceil(length / 4))
}

/** Sets up one interface. Each method returns why it failed, if it did. */
export class Netlink {
  constructor(
    private readonly libc: Libc,
    private readonly name: string,
  ) {}

  private get index(): Buffer {
    return word(this.libc.interfaceIndex(this.name))
  }

  /** Keeps the kernel from making up a link-local address, which no other node could find. */
  generateNoAddress(): string | undefined {
    const mode = attribute(AF_INET6, attribute(LINK.addressGeneration, Buffer.of(LINK.generatesNone)))
    return this.ask(MESSAGE.setLink, 0, [word(0), this.index, word(0), word(0), attribute(LINK.byFamily, mode)])
  }

  addIpv6Address(ip: Ip, prefixLength: number): string | undefined {
    const head = Buffer.of(AF_INET6, prefixLength, ADDRESS.noDuplicateDetection, 0)
    return this.ask(MESSAGE.newAddress, FLAG.create | FLAG.replace, [head, this.index, attribute(ADDRESS.local, ip)])
  }

  addRoute(route: KernelRoute): string | undefined {
    return this.ask(MESSAGE.newRoute, FLAG.create, this.describe(route))
  }

  deleteRoute(route: KernelRoute): string | undefined {
    return this.ask(MESSAGE.deleteRoute, 0, this.describe(route))
  }

  private describe({ prefix: { ip, length }, metric, table, mtu }: KernelRoute): Buffer[] {
    const family = ip.length === 4 ? AF_INET : AF_INET6
    return [
      Buffer.of(family, length, 0, 0, TABLE[table], ROUTE.static, ROUTE.onLink, ROUTE.unicast, 0, 0, 0, 0),
      attribute(ROUTE.destination, ip),
      attribute(ROUTE.device, this.index),
      attribute(ROUTE.metric, word(metric)),
      ...(mtu === undefined ? [] : [attribute(ROUTE.limits, attribute(ROUTE.mtu, word(mtu)))]),
    ]
  }

  private ask(type: number, flags: number, parts: Buffer[]): string | undefined {
    const { libc } = this
    const body = Buffer.concat(parts)
    const head = [
      word(HEADER_BYTES + body.length),
      nativeInteger(type, 2),
      nativeInteger(flags | FLAG.requestWithAck, 2),
    ]
    const request = Buffer.concat([Buffer.concat(head, HEADER_BYTES), body])
    const answer = Buffer.alloc(1024)
    const fd = libc.socket(AF_NETLINK, SOCK_RAW, 0)
    if (fd < 0) return libc.lastError().message
    try {
      if (libc.write(fd, request, request.length) < 0 || libc.read(fd, answer, answer.length) < 0)
        return libc.lastError().message
    } finally {
      closeSync(fd)
    }
    const errno = answer[`readInt32${endianness()}`](HEADER_BYTES)
    const [code, message = `error ${-errno}`] = getSystemErrorMap().get(errno) ?? []
    return errno === 0 || code === 'EEXIST' ? undefined : message
  }
}
