// Where a SOCKS client's destination is: a node, or something beyond a gateway.
import { addressOf, formatAddress, isNodeName } from '../../../src/base/address.js'
import { excerpt, HopwiseError, printable } from '../../../src/base/errors.js'
import { formatIp } from '../../../src/base/prefix.js'
import { IpRoutes, nodeAt } from '../../../src/services/ip-routes.js'
import { parseCidr, parseIp } from '../../host/cidr.js'
import type { HostPort } from '../../host/host-port.js'
import { codeOf } from '../../host/system-error.js'
import type { ConnectOptions, GatewayRoute, MeshNode, MeshSocket } from '../../node/types.js'
import { answerSchema, encodeMessage, GATEWAY_PATIENCE_MS, GATEWAY_PORT, readMessage } from './protocol.js'

const MESH_NAME = /^(.+)\.mesh$/i
/** The name is not there, so it may be elsewhere. */
const ABSENT = ['EINVAL', 'EHOSTUNREACH']

type Attempt = () => Promise<MeshSocket>

export class Dialler {
  constructor(
    private readonly node: MeshNode,
    /** Of two for one block, the first counts. */
    private readonly routes: GatewayRoute[],
    private readonly options: ConnectOptions,
  ) {}

  async connect({ host, port }: HostPort): Promise<MeshSocket> {
    const toNode = (name: string) => () => this.node.connect(name, port, this.options)
    const ip = parseIp(host)
    if (ip) {
      const gateway = this.gatewayFor(ip)
      if (gateway !== undefined) return this.through(gateway, { host: formatIp(ip), port })
      const address = nodeAt(ip)
      if (address !== undefined) return toNode(formatAddress(address))()
      throw new HopwiseError('EACCES', `${formatIp(ip)} is not a node's address, and no --route covers it`)
    }
    const [, meshName] = MESH_NAME.exec(host) ?? []
    if (meshName !== undefined) return firstOf([toNode(meshName), toNode(host)], isAbsent)
    const gateways = [...new Set(this.routes.map(({ node }) => node.toLowerCase()))]
    if (gateways.length === 0) return toNode(host)()
    const beyond: Attempt = () =>
      firstOf(
        gateways.map((gateway) => () => this.through(gateway, { host, port })),
        () => true,
      )
    if (!isNodeName(host)) return beyond()
    // A node's name may have dots, and a host's may have none, so the likelier is tried first.
    return firstOf(
      host.includes('.') || /^localhost$/i.test(host) ? [beyond, toNode(host)] : [toNode(host), beyond],
      isAbsent,
    )
  }

  private gatewayFor(ip: Buffer): string | undefined {
    if (this.routes.length === 0) return undefined
    const table = new IpRoutes(addressOf(this.node.address))
    for (const { cidr, node } of this.routes.toReversed())
      table.add({ prefix: parseCidr(cidr), gateway: addressOf(node) })
    const gateway = table.gatewayFor(ip)
    return this.routes.find(({ node }) => addressOf(node) === gateway)?.node
  }

  private async through(gateway: string, target: HostPort): Promise<MeshSocket> {
    const mesh = await this.node.connect(gateway, GATEWAY_PORT, this.options).catch((error: unknown) => {
      if (codeOf(error) !== 'ECONNREFUSED') throw error
      throw new HopwiseError('EACCES', `${gateway} is no gateway: start its daemon with --gateway`)
    })
    const within = this.routes.filter(({ node }) => addressOf(node) === addressOf(gateway)).map(({ cidr }) => cidr)
    mesh.on('error', () => undefined).write(encodeMessage({ version: 1, ...target, within }))
    try {
      const answer = await readMessage(mesh, answerSchema, 3 * GATEWAY_PATIENCE_MS)
      if (answer.type === 'connected') return mesh
      throw new HopwiseError(answer.code, `gateway ${excerpt(gateway)}: ${printable(answer.message)}`)
    } catch (error) {
      mesh.destroy()
      throw error
    }
  }
}

const isAbsent = (error: unknown): boolean => ABSENT.includes(codeOf(error) ?? '')

/** If all fail, the error is that of the first that found the host, or else of the first. */
async function firstOf(attempts: Attempt[], goesOn: (error: unknown) => boolean): Promise<MeshSocket> {
  const errors: unknown[] = []
  for (const attempt of attempts) {
    try {
      return await attempt()
    } catch (error) {
      errors.push(error)
      if (!goesOn(error)) break
    }
  }
  throw errors.find((error) => !isAbsent(error)) ?? errors[0]
}
