import { readlinkSync } from 'node:fs'
import { join } from 'node:path'
import { HopwiseError, messageOf } from '../../../src/errors.js'
import { isInstalled, launch, type Program, untilLine, withOwnHopwise } from '../program.js'

export const DEVICE = 'radio'

const PACKAGES = {
  unshare: 'util-linux',
  nsenter: 'util-linux',
  mount: 'mount',
  ip: 'iproute2',
  tc: 'iproute2',
  nft: 'nftables',
}

/** In the block that RFC 2544 sets aside for benchmarks. */
export const radioAddress = (node: number): string => `198.18.${(node + 1) >> 8}.${(node + 1) & 255}`
export const macOf = (node: number): string =>
  `02:00:00:00:${(node + 1).toString(16).padStart(4, '0').replace(/../, '$&:')}`

/**
 * A network namespace for each node, on one bridge. They live inside namespaces of a process that waits on our pipe:
 * however this process ends, the kernel then removes every program and interface in them.
 */
export class Namespaces {
  private constructor(
    private readonly holder: Program,
    private readonly pid: string,
    private readonly folder: string,
  ) {}

  static async open(count: number, folder: string): Promise<Namespaces> {
    checkHost()
    const flags = [
      ...(isRoot() ? [] : ['--user', '--map-root-user']),
      '--net',
      '--mount',
      '--pid',
      '--fork',
      '--kill-child',
    ]
    const holder = launch(['unshare', ...flags, 'sh', '-ec', script(count), 'sh', folder])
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

  /** The command line that runs a program in a node. */
  enter(node: number, argv: string[]): string[] {
    const user = isRoot() ? [] : ['--user', '--preserve-credentials']
    const net = join(`/proc/${this.pid}/root`, this.folder, `net${node}`)
    return ['nsenter', '--target', this.pid, ...user, '--pid', `--net=${net}`, '--', ...withOwnHopwise(argv)]
  }

  async close(): Promise<void> {
    this.holder.end()
    await this.holder.closed
  }
}

const isRoot = (): boolean => process.getuid?.() === 0

function checkHost(): void {
  if (process.platform !== 'linux') {
    throw new HopwiseError('EINVAL', "network namespaces are Linux's: use --backend loopback or --backend docker here")
  }
  const missing = Object.entries(PACKAGES).filter(([program]) => !isInstalled(program))
  if (missing.length === 0) return
  const packages = [...new Set(missing.map(([, name]) => name))].join(' ')
  const programs = missing.map(([program]) => program).join(', ')
  throw new HopwiseError(
    'EIO',
    `network namespaces need ${programs}: run "sudo apt install ${packages}", or its like on your system`,
  )
}

function script(count: number): string {
  // No address is checked or asked for, so IPv6 works at once and an idle node is silent.
  const quiet = ['accept_dad', 'router_solicitations']
    .map((name) => `echo 0 >/proc/sys/net/ipv6/conf/default/${name}`)
    .join('; ')
  const nodes = Array.from({ length: count }, (_, node) => `node ${node} ${macOf(node)} ${radioAddress(node)}`)
  return `cd "$1"
    if [ -d /proc/sys/net/ipv6 ]; then echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6; fi
    ip link add name air up type bridge mcast_snooping 0
    node() {
      : >net$1
      # Not "unshare --net=FILE": it looks its own number up in the host's /proc, and finds another process's namespace.
      unshare --net sh -ec 'mount -n --bind /proc/self/ns/net "$1"; if [ -d /proc/sys/net/ipv6 ]; then ${quiet}; fi' sh net$1
      ip link add name port$1 up master air type veth peer name ${DEVICE} address $2 netns "$PWD/net$1"
      printf '%s\\n' 'link set lo up' "address add $3/16 dev ${DEVICE}" 'link set ${DEVICE} up' | nsenter --net=net$1 ip -batch -
    }
    ${nodes.join('\n')}
    # /proc is the host's, so this is the number by which the host knows this shell.
    read -r pid rest </proc/self/stat
    echo "ready $pid"
    read -r rest || true`
}
