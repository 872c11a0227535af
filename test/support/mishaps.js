// What befalls the middle one of three keyed hosts. Each resolves when the mishap is over.
// The tests check that traffic flows again, and `npm run bench:recovery` how soon.
import { setTimeout as sleep } from 'node:timers/promises'
import { eventually } from './cli.js'
import { chainUp, makeHosts, makeKey, reaches } from './hosts.js'

export async function threeHosts(t, family) {
  const hosts = chainUp(await makeHosts(t, ['a', 'b', 'c'], family), family)
  const flags = ['--key-file', await makeKey(t)]
  await Promise.all(hosts.map((host) => host.start(flags)))
  const [a, b, c] = hosts
  await reaches(a, c)
  return { a, b, c, flags, family }
}

const alone = (a, count) => eventually(async () => (await a.node.status()).neighbours.length === count)

async function kill(host) {
  host.daemon.child.kill('SIGKILL')
  await host.daemon.done
}

export const MISHAPS = {
  async 'the interface comes up late'({ b, flags }, pauseMs) {
    await kill(b)
    b.ip('link set left down')
    await b.start(flags)
    await sleep(pauseMs)
    b.ip('link set left up')
  },
  async 'the interface goes down and up'({ a, b }, pauseMs) {
    b.ip('link set left down')
    await Promise.all([alone(a, 0), sleep(pauseMs)])
    b.ip('link set left up')
  },
  async 'the address changes'({ b, family }) {
    b.ip('address flush dev left')
    b.ip(family === 'IPv6' ? 'address add fe80::99/64 dev left' : 'address add 192.0.2.3/29 dev left')
  },
  async 'the daemon is stopped and continued'({ a, b }, pauseMs) {
    b.daemon.child.kill('SIGSTOP')
    await Promise.all([alone(a, 0), sleep(pauseMs)]).finally(() => b.daemon.child.kill('SIGCONT'))
  },
  async 'it is killed, and restarts with its clock a year back'({ b, flags }) {
    await kill(b)
    // Not the faketime command, which would stand between us and the daemon's signals.
    const library = b.shell('faketime -f +0 printenv LD_PRELOAD').trim()
    await b.start(flags, ['env', `LD_PRELOAD=${library}`, 'FAKETIME=-365d', 'FAKETIME_DONT_FAKE_MONOTONIC=1'])
  },
}

/** A stream that is echoed for as long as it lasts. `flows()` resolves once something written from now on has come back. */
export async function echoedStream(from, to) {
  await to.node.listen(7, (socket) => socket.pipe(socket))
  const socket = await from.node.connect(to.name, 7)
  let [written, read] = [0, 0]
  const write = () => (socket.write(Buffer.alloc(2000)), (written += 2000))
  const timer = setInterval(() => socket.writableNeedDrain || write(), 100).unref()
  socket.on('data', (data) => (read += data.length)).on('close', () => clearInterval(timer))
  return {
    socket,
    async flows() {
      const wanted = written + 1
      await eventually(() => read >= wanted)
    },
  }
}
