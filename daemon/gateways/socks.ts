// SOCKS5 (RFC 1928) with no authentication, and CONNECT alone. A destination is a node, or lies beyond a gateway.
import type { Duplex } from 'node:stream'
import { messageOf } from '../../src/base/errors.js'
import { formatIp } from '../../src/base/prefix.js'
import type { GatewayRoute, MeshNode } from '../node/types.js'
import { splice } from '../host/splice.js'
import { codeOf } from '../host/system-error.js'
import type { GatewaySetup } from './forward.js'
import { take } from './take.js'
import { type Gateway, serveTcp } from './tcp-port.js'
import { Dialler } from './way-out/dial.js'

const VERSION = 5
const METHOD = { none: 0, unacceptable: 0xff }
const CONNECT = 1
const ADDRESS = { ipv4: 1, name: 3, ipv6: 4 }
const REPLY = { done: 0, failed: 1, notAllowed: 2, unreachable: 4, refused: 5, unknownCommand: 7, unknownAddress: 8 }
const REPLY_OF_CODE: Record<string, number> = {
  EACCES: REPLY.notAllowed,
  EINVAL: REPLY.unreachable,
  EHOSTUNREACH: REPLY.unreachable,
  ETIMEDOUT: REPLY.unreachable,
  ECONNREFUSED: REPLY.refused,
}
/** A client has this long to make its request, and to leave once it is refused. */
const PATIENCE_MS = 10_000

const reply = (code: number): Buffer => Buffer.concat([Buffer.of(VERSION, code, 0, ADDRESS.ipv4)], 10)

class Refusal extends Error {
  constructor(
    readonly answer: Buffer,
    message: string,
  ) {
    super(message)
  }
}

export interface SocksSetup extends GatewaySetup {
  /** Asked for each client, since routes may change. */
  routes?: () => Promise<GatewayRoute[]>
}

export function socks(node: MeshNode, setup: SocksSetup): Promise<Gateway> {
  return serveTcp(setup.local, setup.warn, (tcp) => void serveSocks(node, tcp, setup))
}

export async function serveSocks(
  node: MeshNode,
  client: Duplex,
  { transport, warn, routes }: Omit<SocksSetup, 'local'>,
): Promise<void> {
  const dismiss = (): (() => void) => {
    const timer = setTimeout(() => client.destroy(), PATIENCE_MS).unref()
    return () => clearTimeout(timer)
  }
  try {
    const target = await readRequest(client).finally(dismiss())
    const mesh = await new Dialler(node, (await routes?.()) ?? [], { transport }).connect(target)
    client.write(reply(REPLY.done))
    splice(client, mesh)
  } catch (error) {
    if (client.destroyed) return
    warn(messageOf(error))
    const answer = error instanceof Refusal ? error.answer : reply(REPLY_OF_CODE[codeOf(error) ?? ''] ?? REPLY.failed)
    client.once('close', dismiss()).end(answer).resume()
  }
}

async function readRequest(client: Duplex): Promise<{ host: string; port: number }> {
  const unacceptable = Buffer.of(VERSION, METHOD.unacceptable)
  const [version, methods = 0] = await take(client, 2)
  if (version !== VERSION)
    throw new Refusal(unacceptable, 'a client does not speak SOCKS5: give curl --socks5-hostname')
  if (!(await take(client, methods)).includes(METHOD.none))
    throw new Refusal(unacceptable, 'a SOCKS client insists on a password, and there is none')
  client.write(Buffer.of(VERSION, METHOD.none))
  const [again, command, , type] = await take(client, 4)
  if (again !== VERSION || command !== CONNECT)
    throw new Refusal(reply(REPLY.unknownCommand), 'a SOCKS client asked for something other than a TCP connection')
  if (!Object.values(ADDRESS).includes(type ?? 0))
    throw new Refusal(reply(REPLY.unknownAddress), 'a SOCKS client gave neither an address nor a name')
  const isName = type === ADDRESS.name
  const address = await take(client, isName ? (await take(client, 1)).readUInt8() : type === ADDRESS.ipv4 ? 4 : 16)
  const port = (await take(client, 2)).readUInt16BE()
  return { host: isName ? address.toString('latin1').replace(/\.$/, '') : formatIp(address), port }
}
