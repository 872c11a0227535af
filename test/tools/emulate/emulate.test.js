import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import t from 'tap'
import { HostWatch } from '#tools/emulate/host-watch.js'
import { nodeNames } from '#tools/emulate/names.js'
import { folderOf } from '#tools/emulate/registry.js'
import { eventually, hopwise, lacks, MAIN, start } from '../../support/cli.js'
import { lacksNamespaces, processesWith, startEmulation } from '../../support/emulation.js'
import { written } from '../../support/scenarios.js'

const EVENTFUL = `
duration: 12s
chain: 2
radio: { rate: 1mbit, delay: 0ms, loss: 1% }
events:
  - { at: 1s, down: [0, 1] }
  - { at: 2s, up: [0, 1] }
  - { at: 3s, reboot: 2 }
flows:
  - { from: 0, to: 2, size: 400kB }
  - { from: 2, to: 1, rate: 20kbit, datagrams: 100B, stop: 2.5s }
  - { from: 1, to: 0, rate: 80kbit, transport: sack, start: 6s }
`
const IDLE = ['--chain', '3', '--idle', '--duration', '200', '--delay', '0ms']
const hostState = () => [Object.keys(networkInterfaces()), readFileSync('/proc/net/route', 'utf8')]

for (const [backend, skip] of [
  ['loopback', false],
  ['netns', lacksNamespaces()],
]) {
  t.test(`${backend}: flows of each kind outlive a break and a reboot`, { skip }, async (t) => {
    const { status, stdout } = await hopwise(['emulate', written(t, EVENTFUL), '--backend', backend, '--json'])
    t.equal(status, 0)
    const [{ flows, linkChanges, host, ...run }] = JSON.parse(stdout).runs
    t.match(run, { transport: 'hopwise', seed: 1 })
    t.match(flows[0], { from: '0', to: '2', bytes: 400_000, intact: true, reconnections: 1 })
    t.ok(flows[0].longestStallMs >= 900, 'the break stalled it')
    t.ok(flows[1].intact && flows[1].delivered > 0.5 && flows[1].delivered <= 1)
    t.ok(flows[2].transport === 'sack' && flows[2].bytes > 20_000 && flows[2].bytes < 65_000, 'a rate is kept to')
    t.equal(linkChanges, 2)
    t.has(host, { backend, notApplied: [] })
  })

  t.test(`${backend}: a user runs programs in the nodes, and cuts, heals and degrades links`, { skip }, async (t) => {
    const { exec, run } = await startEmulation(t, [...IDLE, '--backend', backend])
    const neighbours = async () =>
      JSON.parse((await exec('1', 'hopwise', 'status', '--json')).stdout)
        .neighbours.map(({ name }) => name)
        .sort()
        .join()
    t.match((await exec('0', 'hopwise', 'ping', '3', '-c', '1')).stdout, '3 hops')
    t.equal((await exec('0', 'sh', '-c', 'exit 7')).status, 7)
    await run('link', 'set', '2', '3', '--rate', '200kbit')
    const { goodputBps, intervals } = JSON.parse((await exec('0', 'hopwise', 'perf', '3', '-t', '2', '--json')).stdout)
    t.ok(intervals.length === 2 && goodputBps > 0 && goodputBps < 240_000, `perf finds ${goodputBps} b/s`)
    for (const [harm, cure] of [
      [
        ['cut', '1', '2'],
        ['heal', '2', '1'],
      ],
      [
        ['disconnect', '2'],
        ['connect', '2'],
      ],
    ]) {
      t.equal((await run('link', ...harm)).status, 0)
      await eventually(async () => (await neighbours()) === '0')
      await run('link', ...cure)
      await eventually(async () => (await neighbours()) === '0,2')
    }
    t.match(await run('link', 'cut', '1', '9'), { status: 2, stderr: 'there is no node "9"' })
    t.match(await run('link', 'set', '1', '2', '--loss', 'some'), { status: 2, stderr: 'write it like 1%' })
  })

  for (const signal of ['SIGINT', 'SIGKILL']) {
    t.test(
      `${backend}: ${signal} leaves nothing`,
      { skip: skip || (process.platform !== 'linux' && 'it reads /proc') },
      async (t) => {
        const [marker, before] = [randomUUID(), hostState()]
        const { child, done, exec } = await startEmulation(t, ['--chain', '2', '--backend', backend], {
          env: { MARKER: marker },
        })
        t.ok(processesWith(marker).length >= 5)
        t.same(hostState(), before)
        if (backend === 'netns') await exec('0', 'env', 'DOCKER_HOST=unix:///nonexistent.sock', 'hopwise', 'clean')
        t.ok(existsSync(folderOf(child.pid)), 'it is not stale, even seen from a node with process ids of its own')
        child.kill(signal)
        t.equal((await done).status, signal === 'SIGINT' ? 130 : null)
        await eventually(() => processesWith(marker).length === 0)
        if (signal === 'SIGKILL') await hopwise(['clean'], { env: { DOCKER_HOST: 'unix:///nonexistent.sock' } })
        t.notOk(existsSync(folderOf(child.pid)))
      },
    )
  }
}

t.test('the shared medium runs on loopback, and is refused where it cannot', async (t) => {
  const args = ['emulate', '--chain', '2', '--medium', 'shared', '--duration', '3', '--json']
  const [{ flows, host }] = JSON.parse((await hopwise(args)).stdout).runs
  t.ok(flows[0].intact && flows[0].bytes > 0 && flows[0].goodputBps < 900_000, 'two hops share 2 Mb/s')
  t.match(host.notApplied, [/failure reports/])
  t.match(await hopwise([...args, '--backend', 'netns']), { status: 2, stderr: /no shared medium.*--backend loopback/ })
  t.match(await hopwise([...args, '--tun']), { status: 2, stderr: '--backend netns' })
})

t.test(
  'ping, curl and iperf3 cross three hops by TUN',
  { skip: lacksNamespaces('ping', 'curl', 'iperf3') || (!existsSync('/dev/net/tun') && 'no TUN') },
  async (t) => {
    const { exec } = await startEmulation(t, [...IDLE, '--backend', 'netns', '--tun'])
    const address = (await hopwise(['address', '3'])).stdout.trim()
    t.match((await exec('0', 'ping', '-c', '2', '-w', '10', '-s', '3000', address)).stdout, '3008 bytes from')
    const server = `require('http').createServer(function (_, reply) { reply.end('x'.repeat(1e5)); this.close() }).listen(80)`
    const servers = [exec('3', process.execPath, '-e', server), exec('3', 'iperf3', '--server', '--one-off')]
    const untilOk = (...argv) =>
      eventually(() =>
        exec('0', ...argv).then((result) => result.status === 0 && !result.stdout.includes('"error"') && result),
      )
    t.equal((await untilOk('curl', '--silent', '--noproxy', '*', `http://${address}/`)).stdout.length, 1e5)
    t.ok(
      JSON.parse((await untilOk('iperf3', '--client', address, '--time', '1', '--json')).stdout).end.sum_received
        .bytes > 0,
    )
    await Promise.all(servers)
  },
)

t.test(
  'what is missing is named, with the remedy',
  { skip: lacksNamespaces('setpriv') || lacks('mount') },
  async (t) => {
    const args = [MAIN, 'emulate', 'steady', '--backend', 'netns']
    const withoutNft =
      'for nft in /usr/sbin/nft /usr/bin/nft; do [ ! -e $nft ] || mount --bind /dev/null $nft; done; exec "$@"'
    const inside = (script) => start('unshare', ['-Urnm', 'sh', '-ec', script, 'sh', process.execPath, ...args]).done
    t.match(await inside(withoutNft), { status: 1, stderr: /need nft: run "sudo apt install nftables"/ })
    const powerless = 'exec setpriv --bounding-set=-all --inh-caps=-all "$@"'
    t.match(await inside(powerless), { status: 1, stderr: /not permitted: run this with sudo/ })
    t.match(await hopwise(['link', 'list', '--emulation', '1']), {
      status: 1,
      stderr: 'start one with "hopwise emulate"',
    })
  },
)

t.test('a run whose link changes land late says that the host was overloaded', async (t) => {
  const watch = new HostWatch()
  for (let change = 0; change < 100; change++) watch.landed(change < 2 ? 80 : 1)
  t.match(watch.report(), { overloaded: true, lateMs: { p99: 80, max: 80 } })
})

t.test('ids that cannot be names give way to numbered ones', async (t) => {
  t.same(nodeNames(['0', 'Sink']), ['0', 'Sink'])
  for (const ids of [
    ['a', 'A'],
    ['a', '02:00:00:00:00:01'],
    ['a', '10.0.0.999'],
  ])
    t.same(nodeNames(ids), ['node0', 'node1'])
})
