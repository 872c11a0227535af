// The two ends of a UDP forward. Between them go the mesh's own datagrams, so a library's socket can be either end.
import { createSocket, type Socket } from 'node:dgram'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { addressOf, formatAddress } from '../../src/base/address.js'
import { formatHostPort, type HostPort } from '../host/host-port.js'
import { bindError, causeOf } from '../host/system-error.js'
import type { Listener, MeshNode } from '../node/types.js'
import type { Gateway } from './tcp-port.js'
import { type Onward, UdpMappings } from './udp-mappings.js'

/** A burst waits here while the process is busy. The kernel may grant less. */
const SOCKET_BUFFER_BYTES = 2 ** 20
const MAX_QUEUED_DATAGRAMS = 256

type Warn = (message: string) => void

/** A local UDP port whose datagrams go to a datagram port on the mesh. */
export async function forwardUdp(node: MeshNode, local: HostPort, remote: HostPort, warn: Warn): Promise<Gateway> {
  const udp = await openUdp(local, 'bind').catch((error: unknown) => {
    throw bindError(error, `UDP ${formatHostPort(local)}`)
  })
  const mappings = new UdpMappings(warn)
  const address = formatAddress(addressOf(remote.host))
  const open = async (onReply: (data: Buffer) => void): Promise<Onward> => {
    const mesh = await node.bind(undefined, { fragments: true })
    mesh.on('message', (data, from) => {
      if (from.address === address && from.port === remote.port) onReply(data)
    })
    return { send: (data) => mesh.send(data, remote.host, remote.port), close: () => mesh.close() }
  }
  udp.on('error', (error) => mappings.fault(`UDP ${formatHostPort(local)}: ${causeOf(error)}`))
  udp.on('message', (data, from) => {
    const reply = (answer: Buffer): void => {
      if (hasRoom(udp)) udp.send(answer, from.port, from.address)
    }
    mappings.send({ key: `${from.address} ${from.port}`, open, reply }, data)
  })
  return {
    local: { host: local.host, port: udp.address().port },
    close: () => mappings.close().then(() => closeUdp(udp)),
  }
}

/** A datagram port of the mesh that leads to a UDP service. */
export async function exposeUdp(node: MeshNode, port: number, target: HostPort, warn: Warn): Promise<Listener> {
  const mesh = await node.bind(port, { fragments: true })
  const mappings = new UdpMappings(warn)
  const fault = (error: unknown): string =>
    `mesh port ${port}/udp leads to ${formatHostPort(target)}, which cannot be reached: ${causeOf(error)}`
  const open = async (onReply: (data: Buffer) => void): Promise<Onward> => {
    const udp = await openUdp(target, 'connect').catch((error: unknown) => {
      throw new Error(fault(error))
    })
    udp.on('message', onReply).on('error', (error) => mappings.fault(fault(error)))
    const send = (data: Buffer): void => {
      if (hasRoom(udp)) udp.send(data)
    }
    return { send, close: () => closeUdp(udp) }
  }
  mesh.on('message', (data, from) => {
    const reply = (answer: Buffer): void => mesh.send(answer, from.address, from.port)
    mappings.send({ key: `${from.address} ${from.port}`, open, reply }, data)
  })
  return { port, close: () => mappings.close().then(() => mesh.close()) }
}

/** UDP cannot try one address and then the other, and "localhost" means IPv4 to most services. */
async function openUdp({ host, port }: HostPort, how: 'bind' | 'connect'): Promise<Socket> {
  const found = await lookup(host, { all: true })
  const { address = host, family } = found.find((one) => one.family === 4) ?? found[0] ?? {}
  const udp = createSocket(family === 6 ? 'udp6' : 'udp4')
  try {
    udp[how](port, address)
    await once(udp, how === 'bind' ? 'listening' : 'connect')
    udp.setRecvBufferSize(SOCKET_BUFFER_BYTES)
    udp.setSendBufferSize(SOCKET_BUFFER_BYTES)
    return udp
  } catch (error) {
    udp.close()
    throw error
  }
}

const hasRoom = (udp: Socket): boolean => udp.getSendQueueCount() < MAX_QUEUED_DATAGRAMS

const closeUdp = (udp: Socket): Promise<void> => new Promise((resolve) => udp.close(resolve))
