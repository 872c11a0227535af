import { execFileSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import type { MeshNode } from '../../../daemon/node/types.js'
import { at } from '../../at.js'
import { type DaemonProcess, launchDaemon } from '../../emulate/daemon-process.js'
import { LoopbackMesh } from '../../emulate/loopback-mesh.js'
import { DEVICE, Namespaces } from '../../emulate/namespaces.js'
import { launch, searchPath, withOwnHopwise } from '../../emulate/program.js'

export type Family = 'IPv6' | 'IPv4' | 'both'

/** Takes the steps that undo a set-up, as a test does. */
export interface Scope {
  teardown(step: () => Promise<void>): void
}

const PATIENCE_MS = 180_000

export async function until(what: string, check: () => unknown): Promise<void> {
  for (const endMs = performance.now() + PATIENCE_MS; !(await check()); await sleep(25))
    if (performance.now() > endMs) throw new Error(`gave up waiting until ${what}`)
}

/** A network namespace, and the daemon in it. */
export class Host {
  /** The flags that name its interfaces. */
  readonly interfaces: string[] = []
  /** What its daemon has logged since it last started. */
  log: string[] = []
  private running: { daemon: DaemonProcess; node: MeshNode } | undefined

  constructor(
    readonly name: string,
    private readonly enter: (argv: string[]) => string[],
    private readonly mesh: LoopbackMesh,
  ) {}

  get node(): MeshNode {
    if (!this.running) throw new Error(`${this.name} has no daemon`)
    return this.running.node
  }

  shell(script: string): string {
    const [program = '', ...args] = this.enter(['sh', '-ec', script])
    return execFileSync(program, args, { encoding: 'utf8', env: { ...process.env, PATH: searchPath() } })
  }

  ip(command: string): string {
    return this.shell(`ip ${command}`)
  }

  /** `wrapper` is a command that runs the daemon. */
  async start(flags: string[], wrapper: string[] = []): Promise<void> {
    const daemon = launchDaemon((argv) => launch(this.enter([...wrapper, ...withOwnHopwise(argv)])), this.name, [
      ...['--control', this.mesh.controlOf(this.name)],
      ...flags,
    ])
    this.log = []
    daemon.onLine((line) => this.log.push(line))
    await daemon.started
    this.running = { daemon, node: await this.mesh.attach(this.name) }
  }

  /** To the daemon's process group, since nsenter stands between us and it. */
  signal(signal: NodeJS.Signals): void {
    const pid = this.running?.daemon.pid
    if (pid !== undefined) process.kill(-pid, signal)
  }

  async kill(): Promise<void> {
    this.running?.daemon.kill()
    await this.running?.daemon.closed
  }

  reaches(other: Host): Promise<void> {
    return until(`${other.name} answers`, () => this.node.ping(other.name, { timeoutMs: 250 }).catch(() => false))
  }
}

/** Three hosts in a row, each one's `right` joined to the next one's `left`, and a key for them. */
export async function rowOfThree(
  scope: Scope,
  names: [string, string, string],
  family: Family,
): Promise<{ hosts: [Host, Host, Host]; keyFile: string }> {
  const mesh = new LoopbackMesh()
  const namespaces = await Namespaces.open(names.length, mesh.folder, 'veth')
  const hostOf = (node: number): Host => new Host(at(names, node), (argv) => namespaces.enter(node, argv), mesh)
  const hosts: [Host, Host, Host] = [hostOf(0), hostOf(1), hostOf(2)]
  scope.teardown(async () => {
    await Promise.all(hosts.map((host) => host.kill()))
    await namespaces.close()
    await mesh.close()
  })
  for (const host of hosts) {
    host.ip(`link delete ${DEVICE}`)
    host.shell(`echo ${family === 'IPv4' ? 1 : 0} >/proc/sys/net/ipv6/conf/default/disable_ipv6`)
    // As on a real host, a new address is checked before it can be used.
    host.shell('echo 1 >/proc/sys/net/ipv6/conf/default/accept_dad')
  }
  for (const link of [0, 1]) {
    at(hosts, link).ip(`link add right type veth peer name left netns '${namespaces.fileOf(link + 1)}'`)
    for (const [end, device] of ['right', 'left'].entries()) {
      const host = at(hosts, link + end)
      if (family !== 'IPv6') host.ip(`address add 192.0.2.${8 * link + 1 + end}/29 dev ${device}`)
      host.ip(`link set ${device} up`)
      host.interfaces.push('--interface', device)
    }
  }
  return { hosts, keyFile: mesh.keyFile() }
}
