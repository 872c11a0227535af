import { existsSync } from 'node:fs'
import t from 'tap'
import { eventually, hopwise } from '../../support/cli.js'
import { backends, lacksNamespaces, startEmulation } from '../../support/emulation.js'

const IDLE = ['--chain', '3', '--idle', '--duration', '3600', '--delay', '0ms']

for (const [backend, skip] of backends()) {
  t.test(`${backend}: a user runs programs in the nodes, and cuts, heals and degrades links`, { skip }, async (t) => {
    const { exec, run } = await startEmulation(t, [...IDLE, '--backend', backend])
    const neighbours = async () =>
      JSON.parse((await exec('1', 'hopwise', 'status', '--json')).stdout)
        .neighbours.map(({ name }) => name)
        .sort()
        .join()
    const ping = () => exec('0', 'hopwise', 'ping', '3', '-c', '1').then(({ status, stdout }) => status === 0 && stdout)
    t.match(await eventually(ping), '3 hops')
    t.equal((await exec('0', 'sh', '-c', 'exit 7')).status, 7)
    await run('link', 'set', '2', '3', '--rate', '200kbit')
    const { goodputBps, intervals } = JSON.parse((await exec('0', 'hopwise', 'perf', '3', '-t', '2', '--json')).stdout)
    t.ok(intervals.length > 0 && goodputBps > 0 && goodputBps < 240_000, `perf finds ${goodputBps} b/s`)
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
}

t.test(
  'ping, curl and iperf3 cross three hops by TUN',
  { skip: lacksNamespaces('ping', 'curl', 'iperf3') || (!existsSync('/dev/net/tun') && 'no TUN') },
  async (t) => {
    const { exec } = await startEmulation(t, [...IDLE, '--backend', 'netns', '--tun'])
    const address = (await hopwise(['address', '3'])).stdout.trim()
    t.match((await exec('0', 'ping', '-c', '2', '-w', '120', '-s', '3000', address)).stdout, '3008 bytes from')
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
