// SOCKS5 (RFC 1928) with no authentication, and CONNECT alone. Every destination is a node of the mesh.
import type { Duplex } from 'node:stream'
import { messageOf } from '../../src/base/errors.js'
import type { MeshNode } from '../node/types.js'
import { splice } from '../host/splice.js'
import { codeOf } from '../host/system-error.js'
import type { GatewaySetup } from './forward.js'
import { type Gateway, serveTcp } from './tcp-port.js'

const VERSION = 5
const METHOD = { none: 0, unacceptable: 0xff }
const CONNECT = 1
const ADDRESS = { ipv4: 1, name: 3 }
const REPLY = { done: 0, failed: 1, unreachable: 4, refused: 5, unknownCommand: 7, unknownAddress: 8 }
const REPLY_OF_CODE: Record<string, number> = {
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

export function socks(node: MeshNode, setup: GatewaySetup): Promise<Gateway> {
  return serveTcp(setup.local, setup.warn, (tcp) => void serveSocks(node, tcp, setup))
}

export async function serveSocks(
  node: MeshNode,
  client: Duplex,
  { transport, warn }: Omit<GatewaySetup, 'local'>,
): Promise<void> {
  const dismiss = (): (() => void) => {
    const timer = setTimeout(() => client.destroy(), PATIENCE_MS).unref()
    return () => clearTimeout(timer)
  }
  try {
    const { host, port } = await readRequest(client).finally(dismiss())
    const mesh = await node.connect(host, port, { transport })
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
  if (type !== ADDRESS.ipv4 && type !== ADDRESS.name)
    throw new Refusal(reply(REPLY.unknownAddress), 'a SOCKS client gave an IPv6 address: have it send names (socks5h)')
  const address = await take(client, type === ADDRESS.ipv4 ? 4 : (await take(client, 1)).readUInt8())
  const port = (await take(client, 2)).readUInt16BE()
  return { host: type === ADDRESS.ipv4 ? address.join('.') : address.toString('latin1').replace(/\.$/, ''), port }
}

/** Leaves what follows in the stream, since a client may send its data without waiting for the reply. */
async function take(client: Duplex, length: number): Promise<Buffer> {
  if (length === 0) return Buffer.alloc(0)
  const bytes = await new Promise<Buffer | null>((resolve) => {
    const look = (): void => {
      const read = client.read(length) as Buffer | null
      if (read === null && !client.readableEnded && !client.destroyed) return
      client.off('readable', look).off('end', look).off('close', look)
      resolve(read)
    }
    client.on('readable', look).on('end', look).on('close', look)
    look()
  })
  if (bytes?.length === length) return bytes
  client.destroy()
  throw new Error('the client left in the middle of its request')
}
