// The stacks whose routes are Hopwise's.
import { join } from 'node:path'
import { createKeyFile } from '../../../daemon/keys/key-file.js'
import { addressOf, formatAddress } from '../../../src/base/address.js'
import { at } from '../../at.js'
import { tunObstacle } from '../../emulate/namespaces.js'
import { Daemons, FIRST_FLOW_PORT, TUN_DEVICE } from '../../emulate/daemons.js'
import { untilLine } from '../../emulate/program.js'
import type { Flow } from '../../scenario/model.js'
import type { Contender } from './contender.js'

/** After a transport's name, for a mesh with a key. */
export const KEYED = '+key'

const SETTLE_MS = 10_000
/** Where `forward` listens, so that a node can be at both ends of flows. */
const FIRST_LOCAL_PORT = 25_000

/** One of Hopwise's transports as a program meets it: through `--forward` and `--expose`. */
export function throughForward(transport: string, isKeyed: boolean): Contender {
  return {
    name: transport + (isKeyed ? KEYED : ''),
    settleMs: SETTLE_MS,
    obstacle: () => undefined,
    install(arena) {
      const { scenario, backend, links } = arena
      const flows = [...scenario.flows.entries()]
      const remoteOf = ([index, { to }]: [number, Flow]): string =>
        `${at(daemons.names, to)}:${FIRST_FLOW_PORT + index}`
      const localOf = ([index]: [number, Flow]): string => String(FIRST_LOCAL_PORT + index)
      const transportOf = ([, { load }]: [number, Flow]): string =>
        (load.kind === 'stream' && load.transport) || transport
      /** A daemon forwards by its own transport. A flow that names another needs a program for it. */
      const leaving = (node: number, isByDaemon: boolean): [number, Flow][] =>
        flows.filter((flow) => flow[1].from === node && (transportOf(flow) === transport) === isByDaemon)
      const keyFile = join(backend.folder, 'mesh.key')
      if (isKeyed) createKeyFile(keyFile)
      const daemons: Daemons = new Daemons(scenario, backend, links, (node) => [
        ...['--transport', transport],
        ...flows.flatMap(([index, { to }]) => (to === node ? ['--expose', String(FIRST_FLOW_PORT + index)] : [])),
        ...leaving(node, true).flatMap((flow) => ['--forward', `${localOf(flow)}=${remoteOf(flow)}`]),
        ...(isKeyed ? ['--key-file', keyFile] : []),
      ])
      const forward = (flow: [number, Flow]): Promise<unknown> => {
        const argv = ['hopwise', 'forward', localOf(flow), remoteOf(flow), '--transport', transportOf(flow)]
        return untilLine(arena.launcherOf(flow[1].from)(argv), / leads to /, 'hopwise forward')
      }
      return {
        async start(node) {
          await daemons.start(node)
          await Promise.all(leaving(node, false).map(forward))
        },
        kill: (node) => daemons.kill(node),
        endsOf: (flow, index) => arena.tcpEnds(flow, index, { host: '127.0.0.1', port: FIRST_LOCAL_PORT + index }),
      }
    },
  }
}

export function overTun(congestion: string): Omit<Contender, 'name'> {
  return {
    settleMs: SETTLE_MS,
    obstacle: tunObstacle,
    install(arena) {
      const daemons = new Daemons(arena.scenario, arena.backend, arena.links, () => ['--tun', TUN_DEVICE])
      return {
        start: (node) => daemons.start(node),
        kill: (node) => daemons.kill(node),
        endsOf: (flow, index) =>
          arena.tcpEnds(flow, index, { host: formatAddress(addressOf(at(daemons.names, flow.to))), congestion }),
      }
    },
  }
}
