import * as z from 'zod'
import { parseMessage } from '../../../daemon/host/validate.js'
import { tunObstacle } from '../../emulate/namespaces.js'
import { outputOf } from '../../emulate/program.js'
import type { Contender } from './contender.js'
import { PEER_SETTLE_MS, packageObstacle, RoutingDaemons } from './routing-daemons.js'

/** With its defaults and no peers, it finds its neighbours by multicast. Each hop is a TCP connection of its own. */
export function overYggdrasil(congestion: string): Omit<Contender, 'name'> {
  return {
    settleMs: PEER_SETTLE_MS,
    obstacle: () => packageObstacle('yggdrasil') ?? tunObstacle(),
    install(arena) {
      const daemons = new RoutingDaemons(arena)
      const identities = new Map<number, { config: string; address: string }>()
      const newIdentity = async (node: number): Promise<{ config: string; address: string }> => {
        const ask = (flags: string[], input?: string[]): Promise<string[]> =>
          outputOf(arena.launcherOf(node)(['yggdrasil', ...flags]), 'configure yggdrasil', input)
        const defaults = parseMessage(
          z.looseObject({}),
          (await ask(['-genconf', '-json'])).join('\n'),
          "yggdrasil's configuration",
        )
        const config = JSON.stringify({ ...defaults, AdminListen: 'none' })
        const [address = ''] = await ask(['-useconf', '-address'], [config])
        // The hops get the same congestion control as the flow, where a namespace may choose its default.
        await arena.shell(
          node,
          'configure TCP',
          `echo ${congestion} >/proc/sys/net/ipv4/tcp_congestion_control || true`,
        )
        return { config, address }
      }
      return {
        async start(node) {
          const identity = identities.get(node) ?? (await newIdentity(node))
          identities.set(node, identity)
          await daemons.start(node, ['yggdrasil', '-useconf'], [identity.config])
        },
        kill: (node) => daemons.kill(node),
        endsOf: (flow, index) =>
          arena.tcpEnds(flow, index, { host: identities.get(flow.to)?.address ?? '', congestion }),
      }
    },
  }
}
