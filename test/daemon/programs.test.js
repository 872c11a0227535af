// The programs that people already use, across three hops of a keyed mesh.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { once } from 'node:events'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { attachNode } from 'hopwise'
import t from 'tap'
import { expose } from '#daemon/gateways/expose.js'
import { eventually, lacks, MAIN, scratch, start } from '../support/cli.js'
import { startEmulation } from '../support/emulation.js'
import { startCommand, startTcpServer } from '../support/nodes.js'
import { written } from '../support/scenarios.js'
import { randomBytes } from '../support/streams.js'

const SSHD = '/usr/sbin/sshd'
const PARTITION_MS = 30_000
const DIAMOND = `
duration: 3600s
radio: { rate: 10mbit }
links: [{ between: [a, b] }, { between: [b, left] }, { between: [b, right] }, { between: [left, z] }, { between: [right, z] }]`

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

const skip = lacks('ssh', 'ssh-keygen', 'curl', 'iperf3') || (!existsSync(SSHD) && 'sshd is not installed')

t.test('ssh, curl and iperf3 outlive a change of route and a partition of 30 s', { skip }, async (t) => {
  const folder = scratch(t)
  const emulation = await startEmulation(t, [written(t, DIAMOND), '--idle', '--keyed'])
  const controlOf = async (name) => (await emulation.exec(name, 'printenv', 'HOPWISE_CONTROL')).stdout.trim()
  const [env, z] = [{ HOPWISE_CONTROL: await controlOf('a') }, await attachNode({ control: await controlOf('z') })]
  t.teardown(() => z.close())
  const run = (program, ...args) => {
    const running = start(program, args, { env, stdio: 'pipe' })
    t.teardown(() => void running.child.kill())
    return running
  }

  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(folder, 'id')])
  writeFileSync(
    join(folder, 'config'),
    `HostKey ${folder}/id\nAuthorizedKeysFile ${folder}/id.pub\nStrictModes no\nUsePAM no`,
  )
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true })
  const sshPort = await startTcpServer(t, (socket) => {
    const { child } = run(SSHD, '-i', '-f', join(folder, 'config'))
    socket.on('error', () => {}).pipe(child.stdin.on('error', () => {}))
    child.stdout
      .setEncoding('latin1')
      .on('data', (text) => socket.write(text, 'latin1'))
      .on('end', () => socket.end())
  })
  const [page, responses] = [randomBytes(2e6), []]
  const web = createServer((_, response) => responses.push(response) && response.write(page.subarray(0, 1e6))).listen(
    0,
    '127.0.0.1',
  )
  t.teardown(() => web.close())
  const iperfPort = await freePort()
  const iperfServer = run(
    'iperf3',
    '--server',
    '--one-off',
    '--forceflush',
    '--bind',
    '127.0.0.1',
    '--port',
    `${iperfPort}`,
  )
  await eventually(() => /listening/.test(iperfServer.output.stdout))
  for (const [port, target] of [
    [22, sshPort],
    [80, web.address().port],
    [5201, iperfPort],
  ])
    await expose(z, { port, target: { host: '127.0.0.1', port: target } }, t.fail)

  const [proxy, forwarded] = await Promise.all(
    [
      ['socks', '0'],
      ['forward', '0', 'z:5201'],
    ].map(async (args) => (await startCommand(t, args, /:(\d+) /, { env })).match[1]),
  )
  const options = [
    `ProxyCommand=${process.execPath} ${MAIN} pipe %h:%p`,
    'StrictHostKeyChecking=no',
    'UserKnownHostsFile=/dev/null',
    'BatchMode=yes',
  ]
  const ssh = run(
    'ssh',
    '-F',
    '/dev/null',
    '-i',
    join(folder, 'id'),
    ...options.flatMap((one) => ['-o', one]),
    `${userInfo().username}@z`,
    'cat',
  )
  const curl = run(
    'curl',
    '-sS',
    '--noproxy',
    '',
    '--socks5-hostname',
    `127.0.0.1:${proxy}`,
    '-o',
    join(folder, 'page'),
    'http://z/',
  )
  const iperf = run(
    'iperf3',
    '--client',
    '127.0.0.1',
    '--port',
    forwarded,
    '--time',
    '45',
    '--bitrate',
    '1M',
    '--length',
    '8K',
  )
  const echoes = async (word) => ssh.child.stdin.write(word) && eventually(() => ssh.output.stdout.includes(word))
  await echoes('before ')
  await eventually(() => responses.length > 0 && /sec/.test(iperfServer.output.stdout))

  const relay = async () =>
    JSON.parse((await emulation.exec('a', 'hopwise', 'trace', 'z', '--json')).stdout).hops[1].name
  const first = await relay()
  await emulation.run('link', 'cut', 'b', first)
  await echoes('rerouted ')
  t.not(await relay(), first)

  await emulation.run('link', 'cut', 'a', 'b')
  responses[0].end(page.subarray(1e6))
  ssh.child.stdin.end('healed')
  await sleep(PARTITION_MS)
  t.same(
    [ssh, curl, iperf].map(({ child }) => child.exitCode),
    [null, null, null],
  )
  await emulation.run('link', 'heal', 'a', 'b')
  t.match(await ssh.done, { status: 0, stdout: /before rerouted healed$/ })
  t.ok((await curl.done).status === 0 && readFileSync(join(folder, 'page')).equals(page))
  t.match(await iperf.done, { status: 0, stdout: /iperf Done/ })
})
