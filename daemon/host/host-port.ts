import { isIPv6 } from 'node:net'
import { excerpt, HopwiseError } from '../../src/base/errors.js'

export interface HostPort {
  host: string
  port: number
}

const HOST_PORT = /^(?:(?:\[(?<bracketed>[^\]]+)\]|(?<plain>[\w.-]+)):)?(?<port>\d{1,5})$/

/** Reads HOST:PORT, with an IPv6 address in brackets. `what` names the option, for the error. */
export function parseHostPort(
  text: string,
  what: string,
  { defaultHost, allowsAnyPort = false, hint }: { defaultHost?: string; allowsAnyPort?: boolean; hint?: string } = {},
): HostPort {
  const { bracketed, plain, port: digits } = HOST_PORT.exec(text.trim())?.groups ?? {}
  const host = bracketed ?? plain ?? defaultHost
  const port = Number(digits)
  const isPort = port <= 65_535 && (port > 0 || allowsAnyPort)
  if (host !== undefined && isPort && (bracketed === undefined || isIPv6(bracketed))) return { host, port }
  const form = hint ?? `${defaultHost ? 'PORT or ' : ''}HOST:PORT, such as 127.0.0.1:7001 or [::1]:7001`
  throw new HopwiseError('EINVAL', `${what} "${excerpt(text)}": write ${form}, with a port from 1 to 65535`)
}

export function formatHostPort({ host, port }: HostPort): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`
}

/** Reads [HOST:]PORT for a server, which is on loopback unless it says otherwise. Port 0 is any free one. */
export function parseLocalPort(text: string, what: string): HostPort {
  return parseHostPort(text, what, { defaultHost: '127.0.0.1', allowsAnyPort: true })
}

/** Where a neighbour is: the part of `RemoteInfo` that is needed to answer. */
export interface UdpEndpoint {
  address: string
  port: number
}
