import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { folderOf } from '#tools/emulate/registry.js'
import { eventually, hopwise, scratch } from '../../support/cli.js'
import { backends, processesWith, startEmulation } from '../../support/emulation.js'

const ENDLESS = ['--chain', '2', '--rate', '100kbit', '--duration', '3600']
const hostState = () => [Object.keys(networkInterfaces()), readFileSync('/proc/net/route', 'utf8')]

for (const [backend, skip] of backends()) {
  for (const signal of ['SIGINT', 'SIGKILL']) {
    t.test(
      `${backend}: ${signal} leaves nothing`,
      { skip: skip || (process.platform !== 'linux' && 'it reads /proc') },
      async (t) => {
        const [marker, before] = [randomUUID(), hostState()]
        const { child, done, exec } = await startEmulation(t, [...ENDLESS, '--backend', backend], {
          env: { MARKER: marker },
        })
        t.ok(processesWith(marker).length >= 5)
        t.same(hostState(), before)
        if (backend === 'netns') await exec('0', 'env', 'DOCKER_HOST=unix:///nonexistent.sock', 'hopwise', 'clean')
        t.ok(existsSync(folderOf(child.pid)), 'it is not stale, even seen from a node with process ids of its own')
        const started = join(scratch(t), 'started')
        const program = exec('1', 'sh', '-c', ': >"$0"; exec sleep 3600', started)
        await eventually(() => existsSync(started))
        child.kill(signal)
        t.equal((await done).status, signal === 'SIGINT' ? 130 : null)
        await eventually(() => processesWith(marker).length === 0)
        t.ok((await program).status > 128, "a user's program has ended too")
        if (signal === 'SIGKILL') await hopwise(['clean'], { env: { DOCKER_HOST: 'unix:///nonexistent.sock' } })
        t.notOk(existsSync(folderOf(child.pid)))
      },
    )
  }
}
