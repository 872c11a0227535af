// The user's weights for links: `--cost IFACE=FACTOR` and `--cost HOST:PORT=FACTOR`.
import { isIP, SocketAddress } from 'node:net'
import { excerpt, HopwiseError } from '../../src/base/errors.js'
import { formatHostPort, type HostPort, parseHostPort } from '../host/host-port.js'
import type { LinkOptions } from './link-options.js'
import { deviceOf } from './interfaces.js'

const FACTOR = { min: 0.001, max: 1000 }

const refusal = (text: string, why: string): HopwiseError =>
  new HopwiseError('EINVAL', `cost "${excerpt(text)}": ${why}`)

export function parseCost(text: string): { target: string; factor: number } {
  const [, target, digits] = /^\s*([^=\s]+)\s*=\s*(\S*)\s*$/.exec(text) ?? []
  if (target === undefined) throw refusal(text, 'write IFACE=FACTOR or HOST:PORT=FACTOR, such as wlan1=4')
  const factor = Number(digits)
  if (factor >= FACTOR.min && factor <= FACTOR.max) return { target, factor }
  throw refusal(text, `the factor is a number from ${FACTOR.min} to ${FACTOR.max}`)
}

/** One spelling for each endpoint. */
function keyOf({ host, port }: HostPort): string {
  const plain = host.toLowerCase().replace(/^::ffff:(?=.*\.)|%.*/g, '')
  return formatHostPort({
    host: isIP(plain) === 6 ? new SocketAddress({ address: plain, family: 'ipv6' }).address : plain,
    port,
  })
}

export class CostFactors {
  private readonly devices = new Map<string, number>()
  private readonly peers = new Map<string, number>()

  /** Throws if one names a link that the node cannot have. */
  constructor({ costs = [], interfaces = [], listen, peers = [] }: LinkOptions) {
    const named = peers.map((peer) => keyOf(parseHostPort(peer, 'peer')))
    for (const text of costs) {
      const { target, factor } = parseCost(text)
      const set = (table: Map<string, number>, key: string): void => {
        if (table.has(key)) throw refusal(text, `${key} has a cost already`)
        table.set(key, factor)
      }
      if (interfaces.some((name) => name === target || deviceOf(name) === target)) {
        set(this.devices, deviceOf(target))
        continue
      }
      if (!target.includes(':'))
        throw refusal(
          text,
          `this node uses no such interface: name ${interfaces.join(', ') || 'an --interface'}, or a peer's HOST:PORT`,
        )
      const peer = parseHostPort(target, 'cost')
      if (listen === undefined) throw refusal(text, 'it is no --interface of this node, and a peer needs --listen')
      if (isIP(peer.host) === 0 && !named.includes(keyOf(peer)))
        throw refusal(text, 'a host name must be that of a --peer, with the same port')
      set(this.peers, keyOf(peer))
    }
  }

  get weighsPeers(): boolean {
    return this.peers.size > 0
  }

  ofInterface(name: string): number {
    return this.devices.size === 0 ? 1 : (this.devices.get(deviceOf(name)) ?? 1)
  }

  ofPeer(peer: HostPort): number | undefined {
    return this.peers.get(keyOf(peer))
  }
}
