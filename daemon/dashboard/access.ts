// Who may use a dashboard. Any web page can make a browser call a local port, also under a name of the page's own
// that it has pointed there, so the Host and the Origin are checked even on loopback.
import { createHash, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { BlockList, isIP, isIPv6 } from 'node:net'
import { hostname } from 'node:os'

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

export const isLoopback = (address: string): boolean => LOOPBACK.check(address, isIPv6(address) ? 'ipv6' : 'ipv4')

export interface Access {
  /** As the user wrote it. */
  host: string
  isLocal: boolean
  token: string | undefined
}

export interface Refusal {
  status: 401 | 403
  reason: string
}

export function targetOf({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path = '', ...query] = url.split('?')
  return { path, query: new URLSearchParams(query.join('?')) }
}

export function refusalOf(request: IncomingMessage, access: Access): Refusal | undefined {
  const { host = '', origin, authorization = '' } = request.headers
  if (!isOwnHost(host, access))
    return { status: 403, reason: 'This dashboard does not go by that name. Use its address.' }
  if (origin !== undefined && origin.toLowerCase() !== `http://${host.toLowerCase()}`)
    return { status: 403, reason: 'This dashboard serves no other page.' }
  const offered = /^Bearer (.+)$/i.exec(authorization)?.[1] ?? targetOf(request).query.get('token') ?? ''
  if (access.token === undefined || timingSafeEqual(digest(offered), digest(access.token))) return undefined
  return { status: 401, reason: 'This dashboard needs its token. Add ?token=TOKEN to the address.' }
}

/** The port is not compared, since a tunnel may change it. */
function isOwnHost(header: string, { host, isLocal }: Access): boolean {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? []
  const name = bracketed ?? plain ?? ''
  if (isIP(name) !== 0) return !isLocal || isLoopback(name)
  const own = isLocal ? [] : [hostname(), `${hostname()}.local`]
  return ['localhost', host, ...own].some((one) => one.toLowerCase() === name)
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
