import { existsSync, readFileSync } from 'node:fs'
import { excerpt, HopwiseError } from '../../../src/base/errors.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import type { Contender } from './contender.js'
import { KEYED, overTun, throughForward } from './hopwise.js'
import { overBabeld, overPerfectRoutes } from './kernel-routes.js'
import { overYggdrasil } from './yggdrasil.js'

const AVAILABLE = '/proc/sys/net/ipv4/tcp_available_congestion_control'

const ROUTES = {
  tun: overTun,
  perfect: overPerfectRoutes,
  babeld: (congestion: string) => overBabeld(congestion, []),
  'babeld-fast': (congestion: string) => overBabeld(congestion, ['-h', '0.1']),
  yggdrasil: overYggdrasil,
}

function congestionObstacle(congestion: string): string | undefined {
  if (existsSync(AVAILABLE) && readFileSync(AVAILABLE, 'utf8').split(/\s/).includes(congestion)) return undefined
  return `the kernel has no ${congestion}: try "sudo modprobe tcp_${congestion}"`
}

/** The kernel's TCP, with each congestion control over each kind of route. */
export const PEERS: Contender[] = Object.entries(ROUTES).flatMap(([routes, make]) =>
  ['bbr', 'cubic'].map((congestion) => {
    const contender = make(congestion)
    return {
      ...contender,
      name: `${congestion}-${routes}`,
      obstacle: () => congestionObstacle(congestion) ?? contender.obstacle(),
    }
  }),
)

/** A peer, or one of Hopwise's transports. */
export function contenderNamed(name: string): Contender {
  const peer = PEERS.find((one) => one.name === name.trim().toLowerCase())
  try {
    const isKeyed = name.endsWith(KEYED)
    return peer ?? throughForward(profileNamed(isKeyed ? name.slice(0, -KEYED.length) : name).label, isKeyed)
  } catch {
    const peers = PEERS.map((one) => one.name).join(', ')
    throw new HopwiseError(
      'EINVAL',
      `there is no stack "${excerpt(name)}": choose from "hopwise transports", or from ${peers}`,
    )
  }
}
