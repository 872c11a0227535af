// Names and reloads, across three hops of a keyed mesh in network namespaces.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { eventually, scratch, start } from '../support/cli.js'
import { chainUp, lacksHosts, makeHosts, makeKey, reaches } from '../support/hosts.js'
import { readAll } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

const ECHO = `net.createServer({ allowHalfOpen: true }, (s) => s.on('error', () => {}).pipe(s)).listen(7, () => console.log('up'))`
const CLIENT = `process.stdin.pipe(net.connect(2007, '127.0.0.1')).pipe(process.stdout)`

t.test('four hosts in a chain, and a fifth that is no peer yet', { skip: lacksHosts('dig') }, async (t) => {
  const hosts = chainUp(await makeHosts(t, ['a', 'b', 'c', 'd', 'e']))
  const [a, b, c, d, e] = hosts
  const [folder, key] = [scratch(t), await makeKey(t)]
  const nodeIn = ({ prefix: [program, ...words] }, script) => {
    const running = start(program, [...words, process.execPath, '-e', script], { stdio: 'pipe' })
    t.teardown(() => void running.child.kill())
    return running
  }
  const fileOf = ({ name }) => join(folder, `${name}.yaml`)
  const save = (host, lines) => writeFileSync(fileOf(host), [`key-file: ${key}`, ...lines].join('\n'))
  /** Resolves to the lines that it has logged. */
  const reload = async (host, lines) => {
    const { child, output } = host.daemon
    const from = output.stderr.length
    save(host, lines)
    child.kill('SIGHUP')
    await eventually(() => /reloaded|changed nothing/.test(output.stderr.slice(from)))
    return output.stderr.slice(from)
  }
  const names = async () => (await a.node.nodes()).map(({ name }) => name).join('')
  const [AT_A, AT_D, LISTEN, PEER] = ['dns: 5353', 'expose: [7]', 'listen: 192.0.2.25:7001', 'peer: 192.0.2.26:7001']
  for (const host of hosts) host.ip('link set lo up')
  d.interfaces = ['--interface', 'left']
  e.interfaces = ['--listen', '192.0.2.26:7001']
  for (const host of [b, c, e]) save(host, [])
  save(a, [AT_A, 'forward: 2007=d:7'])
  save(d, [LISTEN, AT_D])
  const echo = nodeIn(d, ECHO)
  await Promise.all(hosts.map((host) => host.start(['--config', fileOf(host)])))
  await reaches(a, d)
  await eventually(() => echo.output.stdout)

  await t.test('dig resolves a node, both ways, and hosts lists it', async (t) => {
    const dig = (words) => a.shell(`dig @127.0.0.1 -p 5353 ${words} || true`).trim()
    t.equal(await eventually(() => /^[\d.]+$/.exec(dig('+short D.mesh'))?.[0]), d.node.address)
    const ipv6 = dig('+short d.mesh AAAA')
    t.same([dig(`+short -x ${d.node.address}`), dig(`+short -x ${ipv6}`)], ['d.mesh.', 'd.mesh.'])
    t.match(dig('+time=60 e.mesh'), /status: NXDOMAIN/)
    const { stdout } = await a.run('hosts', '--ipv6')
    t.ok(stdout.endsWith(`${d.node.address} d.mesh d\n${ipv6} d.mesh d\n`), stdout)
  })

  const client = nodeIn(a, CLIENT)
  const echoes = (text) => (client.child.stdin.write(text), eventually(() => client.output.stdout.endsWith(text)))
  await echoes('before')

  await t.test('a transfer goes on through a reload that adds a peer and a port', async (t) => {
    const [data, socket] = [randomBytes(400_000), await a.node.connect('d', 7)]
    const back = readAll(socket)
    socket.write(data.subarray(0, 200_000))
    await t.rejects(a.node.connect('d', 8), { code: 'ECONNREFUSED' })
    t.match(await reload(d, [LISTEN, PEER, 'expose: [7, 8=7]']), '"changed":["peer","expose"]')
    socket.end(data.subarray(200_000))
    t.ok((await back).equals(data))
    t.equal(String(await readAll((await a.node.connect('d', 8)).end('new'))), 'new')
    await eventually(async () => (await names()) === 'abcde')
  })

  await t.test('a bad file changes nothing, and says why', async (t) => {
    t.match(await reload(d, [LISTEN, 'expose: [9, ssh]']), /changed nothing: .*d\.yaml:3: cannot expose/)
    t.match(await reload(d, [LISTEN, 'expose: [9]', 'forward: 7=a:1']), /changed nothing: TCP 127.0.0.1:7 is in use/)
    t.match(await reload(d, [LISTEN, 'expose: [9]', 'peer: "[::1]:7"']), /changed nothing: peer .* cannot be reached/)
    t.match(await reload(a, [LISTEN, PEER]), /changed nothing: a peer needs --listen/)
    await t.rejects(a.node.connect('d', 9), { code: 'ECONNREFUSED' })
    t.equal(String(await readAll((await a.node.connect('d', 8)).end('still'))), 'still')
    await eventually(async () => (await names()) === 'abcde')
  })

  await t.test('routes, costs and an inbox come, and what is taken away leaves its connections', async (t) => {
    const said = await reload(a, [AT_A, 'route: 198.51.100.0/24=d', 'cost: right=1000', 'mtu: 1400'])
    t.match(said, /only a restart changes mtu/)
    t.same(await a.node.gateways(), [{ cidr: '198.51.100.0/24', node: 'd' }])
    t.notMatch(a.shell('ss -ltn'), ':2007')
    await reload(d, [LISTEN, 'receive: inbox'])
    await t.rejects(a.node.connect('d', 7), { code: 'ECONNREFUSED' })
    await echoes('after')
    t.equal((await a.run('send', fileOf(a), 'd')).status, 0)
    t.equal(readFileSync(join(folder, 'inbox/a.yaml'), 'utf8'), readFileSync(fileOf(a), 'utf8'))
    await eventually(async () => (await e.node.status()).neighbours.length === 0)
    t.same(
      (await d.node.status()).neighbours.map(({ name }) => name),
      ['c'],
      'a peer that is named no more has gone',
    )
    a.daemon.child.kill('SIGTERM')
    t.equal((await a.daemon.done).status, 0, 'and the daemon still stops with such a connection open')
  })
})
