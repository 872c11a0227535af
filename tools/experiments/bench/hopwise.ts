// The stacks whose routes are Hopwise's.
import { accessSync, constants } from 'node:fs'
import { join } from 'node:path'
import { createKeyFile } from '../../../daemon/keys/key-file.js'
import { addressOf, formatAddress } from '../../../src/address.js'
import { at } from '../../at.js'
import { Daemons, FIRST_FLOW_PORT, TUN_DEVICE } from '../../emulate/daemons.js'
import { untilLine } from '../../emulate/program.js'
import type { Flow } from '../../scenario/model.js'
import type { Contender } from './contender.js'

/** After a transport's name, for a mesh with a key. */
export const KEYED = '+key'

const SETTLE_MS = 10_000
/** Where `forward` listens, so that a node can be at both ends of flows. */
const FIRST_LOCAL_PORT = 25_000

/** One of Hopwise's transports as a program meets it: through `hopwise forward` and `--expose`. */
export function throughForward(transport: string, isKeyed: boolean): Contender {
  return {
    name: transport + (isKeyed ? KEYED : ''),
    settleMs: SETTLE_MS,
    obstacle: () => undefined,
    install(arena) {
      const { scenario, backend, links } = arena
      const flows = [...scenario.flows.entries()]
      const exposed = (node: number): string[] =>
        flows.flatMap(([index, { to }]) => (to === node ? ['--expose', String(FIRST_FLOW_PORT + index)] : []))
      const keyFile = join(backend.folder, 'mesh.key')
      if (isKeyed) createKeyFile(keyFile)
      const daemons = new Daemons(scenario, backend, links, (node) => [
        ...exposed(node),
        ...(isKeyed ? ['--key-file', keyFile] : []),
      ])
      const forward = ([index, { from, to, load }]: [number, Flow]): Promise<unknown> => {
        const remote = `${at(daemons.names, to)}:${FIRST_FLOW_PORT + index}`
        const own = load.kind === 'stream' ? load.transport : undefined
        const argv = ['hopwise', 'forward', String(FIRST_LOCAL_PORT + index), remote, '--transport', own ?? transport]
        return untilLine(arena.launcherOf(from)(argv), / leads to /, 'hopwise forward')
      }
      return {
        async start(node) {
          await daemons.start(node)
          await Promise.all(flows.filter(([, { from }]) => from === node).map(forward))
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

export function tunObstacle(): string | undefined {
  try {
    accessSync('/dev/net/tun', constants.R_OK | constants.W_OK)
    return undefined
  } catch {
    return '/dev/net/tun cannot be opened: run "sudo modprobe tun", or run this with sudo'
  }
}
