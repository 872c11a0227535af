// What befalls the middle one of three keyed hosts. Each resolves when the mishap is over.
// The tests check that traffic flows again, and `npm run bench:recovery` how soon.
import { setTimeout as sleep } from 'node:timers/promises'
import type { MeshSocket } from '../../../daemon/node/types.js'
import { type Family, type Host, rowOfThree, type Scope, until } from './hosts.js'

export interface ThreeHosts {
  a: Host
  b: Host
  c: Host
  /** Those of b's daemon. */
  flags: string[]
  family: Family
}

export async function threeHosts(scope: Scope, family: Family): Promise<ThreeHosts> {
  const { hosts, keyFile } = await rowOfThree(scope, ['a', 'b', 'c'], family)
  const flagsOf = (host: Host): string[] => [...host.interfaces, '--key-file', keyFile]
  await Promise.all(hosts.map((host) => host.start(flagsOf(host))))
  const [a, b, c] = hosts
  await a.reaches(c)
  return { a, b, c, flags: flagsOf(b), family }
}

const alone = (host: Host): Promise<void> =>
  until(`${host.name} is alone`, async () => (await host.node.status()).neighbours.length === 0)

export const MISHAPS: Record<string, (hosts: ThreeHosts, pauseMs: number) => Promise<void> | void> = {
  async 'the interface comes up late'({ b, flags }, pauseMs) {
    await b.kill()
    b.ip('link set left down')
    await b.start(flags)
    await sleep(pauseMs)
    b.ip('link set left up')
  },
  async 'the interface goes down and up'({ a, b }, pauseMs) {
    b.ip('link set left down')
    await Promise.all([alone(a), sleep(pauseMs)])
    b.ip('link set left up')
  },
  'the address changes'({ b, family }) {
    b.ip('address flush dev left')
    b.ip(family === 'IPv6' ? 'address add fe80::99/64 dev left' : 'address add 192.0.2.3/29 dev left')
  },
  async 'the daemon is stopped and continued'({ a, b }, pauseMs) {
    b.signal('SIGSTOP')
    await Promise.all([alone(a), sleep(pauseMs)]).finally(() => b.signal('SIGCONT'))
  },
  async 'it is killed, and restarts with its clock a year back'({ b, flags }) {
    await b.kill()
    // Not the faketime command, which would stand between us and the daemon's signals.
    const library = b.shell('faketime -f +0 printenv LD_PRELOAD').trim()
    await b.start(flags, ['env', `LD_PRELOAD=${library}`, 'FAKETIME=-365d', 'FAKETIME_DONT_FAKE_MONOTONIC=1'])
  },
}

export interface EchoedStream {
  socket: MeshSocket
  /** Resolves once something written from now on has come back. */
  flows(): Promise<void>
}

/** It is written to for as long as it lasts. */
export async function echoedStream(from: Pick<Host, 'node'>, to: Pick<Host, 'node' | 'name'>): Promise<EchoedStream> {
  await to.node.listen(7, (socket) => socket.pipe(socket))
  const socket = await from.node.connect(to.name, 7)
  let [written, read] = [0, 0]
  const timer = setInterval(() => {
    if (socket.writableNeedDrain) return
    socket.write(Buffer.alloc(2000))
    written += 2000
  }, 100).unref()
  socket.on('data', (data: Buffer) => (read += data.length)).on('close', () => clearInterval(timer))
  return {
    socket,
    flows() {
      const wanted = written + 1
      return until('the stream is echoed', () => read >= wanted)
    },
  }
}
