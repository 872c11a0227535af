import type { LookupAddress } from 'node:dns'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { connect, type LookupFunction, type Socket } from 'node:net'
import { excerpt, HopwiseError } from '../../../src/base/errors.js'
import { contains, formatIp, formatPrefix, type Ip, type Prefix } from '../../../src/base/prefix.js'
import { parseCidr, parseIp } from '../../host/cidr.js'
import { formatHostPort, type HostPort } from '../../host/host-port.js'
import { procFile } from '../../host/proc-file.js'
import { splice } from '../../host/splice.js'
import { asHopwiseError, causeOf, codeOf } from '../../host/system-error.js'
import type { LocalNode } from '../../node/local-node.js'
import type { Listener, MeshSocket } from '../../node/types.js'
import { encodeMessage, GATEWAY_PATIENCE_MS, GATEWAY_PORT, readMessage, requestSchema } from './protocol.js'

const FORWARDING = { 4: 'net.ipv4.ip_forward', 16: 'net.ipv6.conf.all.forwarding' }
/** A lookup cannot be cut short, and takes one of Node's few threads. */
const MAX_OPENING = 256

/** What a node offers beyond its host: to SOCKS clients by a port of its own, and to TUN devices through its own. */
export class IpGateway {
  private listener: Promise<Listener> | undefined
  private opening = 0

  constructor(
    private readonly node: LocalNode,
    private readonly warn: (message: string) => void,
  ) {}

  /** Connections that are open outlast the offer. */
  async offer(prefix: Prefix): Promise<{ close(): Promise<void> }> {
    const { routes, device } = this.node.stack.ipPackets
    const withdraw = routes.offer(prefix)
    const close = async (): Promise<void> => {
      withdraw()
      const listener = routes.offered.length === 0 ? this.listener : undefined
      if (listener) this.listener = undefined
      await (await listener?.catch(() => undefined))?.close()
    }
    await (this.listener ??= this.node.listen(GATEWAY_PORT, (mesh) => void this.serve(mesh))).catch(
      async (error: unknown) => {
        await close()
        throw error
      },
    )
    const setting = FORWARDING[prefix.ip.length === 4 ? 4 : 16]
    if (device && procFile(`sys/${setting.replaceAll('.', '/')}`).trim() === '0')
      this.warn(
        `this host does not forward IP, so only SOCKS reaches ${formatPrefix(prefix)}: run "sysctl ${setting}=1"`,
      )
    return { close }
  }

  private async serve(mesh: MeshSocket): Promise<void> {
    mesh.on('error', () => undefined)
    try {
      const { host, port, within } = await readMessage(mesh, requestSchema, GATEWAY_PATIENCE_MS)
      const tcp = await this.open({ host, port }, within.map(parseCidr))
      if (!mesh.destroyed) mesh.write(encodeMessage({ type: 'connected' }))
      splice(mesh, tcp)
    } catch (error) {
      if (mesh.destroyed) return
      const { code, message } = asHopwiseError(error)
      mesh.setTimeout(GATEWAY_PATIENCE_MS, () => mesh.destroy())
      mesh.end(encodeMessage({ type: 'failed', code, message })).resume()
    }
  }

  private async open({ host, port }: HostPort, within: Prefix[]): Promise<Socket> {
    if (this.opening >= MAX_OPENING) throw new HopwiseError('ELIMIT', `${MAX_OPENING} connections are opening already`)
    this.opening++
    try {
      return await connectToAny(await this.allowedAddresses(host, within), { host, port })
    } finally {
      this.opening--
    }
  }

  private async allowedAddresses(host: string, within: Prefix[]): Promise<Ip[]> {
    const { routes } = this.node.stack.ipPackets
    const found = await lookup(host, { all: true }).catch(() => {
      throw new HopwiseError('EINVAL', `it cannot find the name "${excerpt(host)}"`)
    })
    const offered = found.flatMap(({ address }) => parseIp(address) ?? []).filter((ip) => routes.offers(ip))
    const allowed = offered.filter((ip) => within.some((prefix) => contains(prefix, ip)))
    if (allowed.length > 0) return allowed
    if (offered[0])
      throw new HopwiseError('EACCES', `${excerpt(host)} is ${formatIp(offered[0])}, which no --route covers`)
    throw new HopwiseError('EACCES', `it does not offer ${excerpt(host)}: see its --gateway`)
  }
}

/** Node tries the addresses in turn. It is handed those that were checked, so no second lookup can give others. */
async function connectToAny(ips: Ip[], { host, port }: HostPort): Promise<Socket> {
  const addresses = ips.map((ip): LookupAddress => ({ address: formatIp(ip), family: ip.length === 4 ? 4 : 6 }))
  const checked: LookupFunction = (_name, _options, done) => process.nextTick(done, null, addresses)
  const options = { allowHalfOpen: true, noDelay: true, autoSelectFamily: true }
  const tcp = connect({ host: 'checked.invalid', port, lookup: checked, ...options })
  try {
    await once(tcp, 'connect', { signal: AbortSignal.timeout(GATEWAY_PATIENCE_MS) })
    return tcp
  } catch (error) {
    tcp.destroy()
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error
    const cause = codeOf(first) === 'ABORT_ERR' ? 'no answer' : causeOf(first)
    const code = codeOf(first) === 'ECONNREFUSED' ? 'ECONNREFUSED' : 'EHOSTUNREACH'
    throw new HopwiseError(code, `it cannot reach ${excerpt(formatHostPort({ host, port }))}: ${cause}`)
  }
}
