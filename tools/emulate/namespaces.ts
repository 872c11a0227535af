import { accessSync, constants, readlinkSync } from 'node:fs'
import { join } from 'node:path'
import { HopwiseError, messageOf } from '../../src/base/errors.js'
import { isInstalled, launch, type Program, untilLine, withOwnHopwise } from './program.js'

export const DEVICE = 'radio'

const PACKAGES = {
  unshare: 'util-linux',
  nsenter: 'util-linux',
  mount: 'mount',
  ip: 'iproute2',
}
const SHAPING_PACKAGES = { tc: 'iproute2', nft: 'nftables' }

/** How node $1 gets its device. */
const DEVICE_COMMANDS = {
  veth: `ip link add name port$1 up master air type veth peer name ${DEVICE} netns "$PWD/net$1"`,
  tap: `nsenter --net=net$1 ip tuntap add name ${DEVICE} mode tap`,
}

export type DeviceKind = keyof typeof DEVICE_COMMANDS

/** In the block that RFC 2544 sets aside for benchmarks. */
export const radioAddress = (node: number): string => `198.18.${(node + 1) >> 8}.${(node + 1) & 255}`
export const macOf = (node: number): string =>
  `02:00:00:00:${(node + 1).toString(16).padStart(4, '0').replace(/../, '$&:')}`

/**
 * A network namespace for each node, with a device that is on one bridge or is a tap. They live inside namespaces of a process that waits on our pipe:
 * however this process ends, the kernel then removes every program and interface in them.
 */
export class Namespaces {
  private constructor(
    private readonly holder: Program,
    private readonly pid: string,
    private readonly folder: string,
  ) {}

  static async open(count: number, folder: string, device: DeviceKind): Promise<Namespaces> {
    const flags = [
      ...(isRoot() ? [] : ['--user', '--map-root-user']),
      '--net',
      '--mount',
      '--pid',
      '--fork',
      '--kill-child',
    ]
    const holder = launch(['unshare', ...flags, 'sh', '-ec', script(count, device), 'sh', folder])
    try {
      const [, pid = ''] = await untilLine(holder, /^ready (\d+)/, 'the network')
      return new Namespaces(holder, pid, folder)
    } catch (error) {
      const cause = messageOf(error)
      if (!/not permitted|permission denied|no space left/i.test(cause)) throw error
      const remedy =
        'run this with sudo, allow unprivileged user namespaces (in a container: --privileged), or use --backend loopback'
      throw new HopwiseError('EACCES', `${cause}: ${remedy}`)
    }
  }

  /** What /proc/PID/ns/pid leads to for every program in the nodes. */
  get pidNamespace(): string {
    return readlinkSync(`/proc/${this.pid}/ns/pid`)
  }

  /** The file of a node's network namespace. */
  fileOf(node: number): string {
    return join(`/proc/${this.pid}/root`, this.folder, `net${node}`)
  }

  /** The command line that runs a program in a node. */
  enter(node: number, argv: string[]): string[] {
    return this.nsenter(['--pid', `--net=${this.fileOf(node)}`], argv)
  }

  /** The command line that runs a program in no node, with the right to enter them all. It must end by itself. */
  beside(argv: string[]): string[] {
    return this.nsenter(['--net'], argv)
  }

  async close(): Promise<void> {
    this.holder.end()
    await this.holder.closed
  }

  private nsenter(namespaces: string[], argv: string[]): string[] {
    const user = isRoot() ? [] : ['--user', '--preserve-credentials']
    return ['nsenter', '--target', this.pid, ...user, ...namespaces, '--', ...withOwnHopwise(argv)]
  }
}

const isRoot = (): boolean => process.getuid?.() === 0

export function checkHost(device: DeviceKind): void {
  if (process.platform !== 'linux') {
    throw new HopwiseError('EINVAL', "network namespaces are Linux's: use --backend loopback or --backend docker here")
  }
  const obstacle = device === 'tap' ? tunObstacle() : undefined
  if (obstacle !== undefined)
    throw new HopwiseError('EACCES', `Wi-Fi in network namespaces needs taps, and ${obstacle}`)
  const needed = { ...PACKAGES, ...(device === 'veth' && SHAPING_PACKAGES) }
  const missing = Object.entries(needed).filter(([program]) => !isInstalled(program))
  if (missing.length === 0) return
  const packages = [...new Set(missing.map(([, name]) => name))].join(' ')
  const programs = missing.map(([program]) => program).join(', ')
  throw new HopwiseError(
    'EIO',
    `network namespaces need ${programs}: run "sudo apt install ${packages}", or its like on your system`,
  )
}

export function tunObstacle(): string | undefined {
  try {
    accessSync('/dev/net/tun', constants.R_OK | constants.W_OK)
    return undefined
  } catch {
    return '/dev/net/tun cannot be opened: run "sudo modprobe tun", or run this with sudo'
  }
}

function script(count: number, device: DeviceKind): string {
  // No address is checked or asked for, so IPv6 works at once and an idle node is silent.
  const quiet = ['accept_dad', 'router_solicitations']
    .map((name) => `echo 0 >/proc/sys/net/ipv6/conf/default/${name}`)
    .join('; ')
  const nodes = Array.from({ length: count }, (_, node) => `node ${node} ${macOf(node)} ${radioAddress(node)}`)
  return `cd "$1"
    if [ -d /proc/sys/net/ipv6 ]; then echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6; fi
    ${device === 'veth' ? 'ip link add name air up type bridge mcast_snooping 0' : ''}
    node() {
      : >net$1
      # Not "unshare --net=FILE": it looks its own number up in the host's /proc, and finds another process's namespace.
      unshare --net sh -ec 'mount -n --bind /proc/self/ns/net "$1"; if [ -d /proc/sys/net/ipv6 ]; then ${quiet}; fi' sh net$1
      ${DEVICE_COMMANDS[device]}
      printf '%s\\n' 'link set lo up' "address add $3/16 dev ${DEVICE}" "link set ${DEVICE} address $2 up" | nsenter --net=net$1 ip -batch -
    }
    ${nodes.join('\n')}
    # /proc is the host's, so this is the number by which the host knows this shell.
    read -r pid rest </proc/self/stat
    echo "ready $pid"
    read -r rest || true`
}
