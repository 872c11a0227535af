// The stacks in which the kernel forwards: by routes that the emulator writes, or that babeld does.
import { DEVICE, macOf, radioAddress } from '../../emulate/namespaces.js'
import type { LinkState } from '../../emulate/backend.js'
import type { Program } from '../../emulate/program.js'
import type { Air } from '../../emulate/air.js'
import { Qualities } from '../../scenario/qualities.js'
import { airtimeUsOf } from './airtime.js'
import type { Arena, Contender } from './contender.js'
import { PEER_SETTLE_MS, packageObstacle, RoutingDaemons } from './routing-daemons.js'

/** Some twenty tries at the lowest rate: a radio gives up long before. */
const MAX_AIRTIME_US = 50_000

/** Not on the radio's subnet, so that only a route leads to it. */
const ownAddress = (node: number): string => radioAddress(node).replace('198.18.', '198.19.')

function becomeRouter(arena: Arena, node: number): Promise<void> {
  // A relay sends on by the interface that it heard on, and must not tell the sender to go direct.
  const off = ['send_redirects', 'accept_redirects', 'rp_filter'].flatMap((name) =>
    ['all', DEVICE].map((device) => `echo 0 >conf/${device}/${name}`),
  )
  const script = [
    'cd /proc/sys/net/ipv4',
    'echo 1 >ip_forward',
    ...off,
    `ip address replace ${ownAddress(node)}/32 dev lo`,
  ]
  return arena.shell(node, 'make a node forward', script.join('\n'))
}

function endsBy(arena: Arena, congestion: string): ReturnType<Contender['install']>['endsOf'] {
  return (flow, index) =>
    arena.tcpEnds(flow, index, { host: ownAddress(flow.to), localAddress: ownAddress(flow.from), congestion })
}

/** Each node's next hop on the cheapest path to a destination. Of two that cost the same, it keeps the one it has. */
export function nextHops(
  links: Pick<LinkState, 'a' | 'b'>[],
  costOf: (a: number, b: number) => number,
  destination: number,
  present: Map<number, number>,
): Map<number, number> {
  const costs = new Map([[destination, 0]])
  const hops = new Map<number, number>()
  const ways = links.flatMap(
    ({ a, b }) =>
      [
        [a, b],
        [b, a],
      ] as const,
  )
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false
    for (const [node, via] of ways) {
      const cost = (costs.get(via) ?? Infinity) + costOf(node, via)
      const known = costs.get(node) ?? Infinity
      if (cost < known || (cost === known && cost < Infinity && present.get(node) === via)) hops.set(node, via)
      if (cost >= known) continue
      costs.set(node, cost)
      hasChanged = true
    }
  }
  return hops
}

/** The links as they are now, and what each costs. */
type Truth = () => { usable: Pick<LinkState, 'a' | 'b'>[]; costOf: (a: number, b: number) => number }

/** The expected transmission count. */
function byLoss({ scenario, links }: Arena): Truth {
  const qualities = new Qualities(scenario)
  const costOf = (a: number, b: number): number => 1 / ((1 - qualities.of(a, b).loss) * (1 - qualities.of(b, a).loss))
  return () => ({ usable: links.all(), costOf })
}

/** It knows each link's mean signal, and not its fades or who interferes. */
function byAirtime(air: Air): Truth {
  const costAt = airtimeUsOf(air.radio)
  return () => {
    const usable = air.pairs().filter(({ lossDb }) => costAt(lossDb) < MAX_AIRTIME_US)
    const costs: number[][] = []
    for (const { a, b, lossDb } of usable) (costs[a] ??= [])[b] = costAt(lossDb)
    return { usable, costOf: (a, b) => costs[Math.min(a, b)]?.[Math.max(a, b)] ?? Infinity }
  }
}

/** Routes that change at the moment a link does, with no ARP to wait for and no traffic of their own. */
export function overPerfectRoutes(congestion: string): Omit<Contender, 'name'> {
  return {
    settleMs: 0,
    obstacle: () => undefined,
    install(arena) {
      const { scenario, links } = arena
      const truth = links.air ? byAirtime(links.air) : byLoss(arena)
      const ends = new Set(scenario.flows.flatMap(({ from, to }) => [from, to]))
      const routes = new Map([...ends].map((end) => [end, new Map<number, number>()]))
      const writers = new Map<number, Program>()
      // With no path the old route stays, so that packets vanish as they would on a radio.
      const reroute = (): void => {
        if (writers.size < scenario.ids.length) return
        const { usable, costOf } = truth()
        for (const [end, present] of routes) {
          for (const [node, via] of nextHops(usable, costOf, end, present)) {
            if (present.get(node) !== via)
              writers.get(node)?.write(`route replace ${ownAddress(end)} via ${radioAddress(via)}`)
            present.set(node, via)
          }
        }
      }
      links.air?.watch(reroute)
      return {
        async start(node) {
          if (writers.has(node)) return
          await becomeRouter(arena, node)
          const writer = arena.launcherOf(node)(['ip', '-force', '-batch', '-'])
          for (const other of scenario.ids.keys())
            writer.write(`neighbour replace ${radioAddress(other)} lladdr ${macOf(other)} dev ${DEVICE} nud permanent`)
          writers.set(node, writer)
        },
        kill: () => Promise.resolve(),
        linksChanged: () => Promise.resolve(reroute()),
        endsOf: endsBy(arena, congestion),
      }
    },
  }
}

export function overBabeld(congestion: string, flags: string[]): Omit<Contender, 'name'> {
  return {
    settleMs: PEER_SETTLE_MS,
    obstacle: () => packageObstacle('babeld'),
    install(arena) {
      const daemons = new RoutingDaemons(arena)
      const filters = ['redistribute local ip 198.19.0.0/16 allow', 'redistribute local deny'].flatMap((line) => [
        '-C',
        line,
      ])
      // With no file for its state, its process id or its configuration: those are the host's.
      const argv = ['babeld', '-w', ...flags, '-I', '', '-S', '', '-c', '/dev/null', ...filters, DEVICE]
      return {
        async start(node) {
          await becomeRouter(arena, node)
          await daemons.start(node, argv)
        },
        kill: (node) => daemons.kill(node),
        endsOf: endsBy(arena, congestion),
      }
    },
  }
}
