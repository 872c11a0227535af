import { createSocket } from 'node:dgram'
import t from 'tap'
import { eventually } from '../support/cli.js'
import { chainUp, finds, lacksHosts, makeHosts, makeKey, reaches } from '../support/hosts.js'
import { startDaemon } from '../support/nodes.js'

t.jobs = 4

t.test('nobody there, a sound link, another version, and two nodes with one name', async (t) => {
  const a = await startDaemon(t, 'a')
  t.match(await finds(a, 'nothingHeard'), /--peer/)
  const b = await startDaemon(t, 'b', [a])
  await eventually(async () => (await a.node.status()).neighbours.length > 0)
  t.match(await a.run('doctor'), { status: 0, stdout: /neighbours: b\.\nNothing is wrong/ })

  const socket = createSocket('udp4').unref()
  const timer = setInterval(
    () => socket.send(Buffer.alloc(20, 2), Number(b.endpoint.split(':')[1]), '127.0.0.1'),
    200,
  ).unref()
  t.match(await finds(b, 'otherVersion'), /upgrade/)
  const { status, stdout } = await b.run('doctor', '--json')
  clearInterval(timer)
  socket.close()
  t.hasStrict({ status, ...JSON.parse(stdout) }, { status: 1, name: 'b', findings: [{ code: 'otherVersion' }] })

  const twin = await startDaemon(t, 'A', [a])
  for (const one of [a, twin]) {
    t.match(await finds(one, 'nameConflict'), /two nodes have the name or address a .*--name/)
    await eventually(() => /"level":50.*two nodes/.test(one.output.stderr))
  }
  t.match((await a.run('status')).stdout, /WARNING: two nodes/)
})

t.test('a wrong key, and none, are named by the node that is called, which gives no answer', async (t) => {
  const [key, other] = await Promise.all([makeKey(t), makeKey(t)])
  for (const [flags, there] of [
    [['--key-file', other], 'wrongKey'],
    [[], 'hasNoKey'],
  ]) {
    const a = await startDaemon(t, 'a', [], ['--key-file', key])
    const b = await startDaemon(t, 'b', [a], flags)
    for (const words of await Promise.all([finds(a, there), finds(b, 'nothingHeard')]))
      t.match(words, /127\.0\.0\.1:\d+.* key/)
    const { neighbours, routes } = await b.node.status()
    t.same([neighbours, routes], [[], []])
  }
})

t.test(
  'an interface that is down or has no address, and an MTU that is too small',
  { skip: lacksHosts() },
  async (t) => {
    const [a, b] = chainUp(await makeHosts(t, ['a', 'b'], 'IPv4'), 'IPv4')
    await Promise.all([a.start(['--open']), b.start(['--open'])])
    a.ip('link set right down')
    t.match(await finds(a, 'interfaceDown'), /ip link set right up/)
    a.shell('ip address flush dev right; ip link set right up')
    t.match(await finds(a, 'noAddress'), /IPv4 address/)
    a.ip('address add 192.0.2.1/29 dev right')
    b.ip('link set left mtu 1000')
    await reaches(a, b)

    const write = async () => {
      const received = { bytes: 0 }
      await b.node.listen(80, (socket) =>
        socket.on('data', ({ length }) => (received.bytes += length)).on('error', () => {}),
      )
      const socket = await a.node.connect('b', 80)
      socket.write(Buffer.alloc(30_000))
      return { socket: socket.on('error', () => {}), received }
    }
    const first = await write()
    await eventually(() => first.received.bytes === 30_000)
    first.socket.destroy()
    for (const host of [a, b]) t.match(await host.run('doctor'), { status: 0, stdout: /Note: .*MTU.*no fault/ })
    t.notMatch(a.daemon.output.stderr, /--mtu/)

    b.daemon.child.kill()
    await b.daemon.done
    await b.start(['--open', '--plain-aodv'])
    await reaches(a, b)
    t.match(await finds(b, 'mtuTooSmall'), /MTU of 1000.*--mtu 1000/)
    // If its pings go unanswered, the doctor reports the link without a figure, and is run again.
    const [, mtu] = await eventually(async () => /drops large frames.*--mtu (\d+)/.exec(await finds(a, 'mtuTooSmall')))

    for (const host of [a, b]) {
      host.daemon.child.kill()
      await host.daemon.done
      await host.start(['--open', '--plain-aodv', '--mtu', mtu])
    }
    await reaches(a, b)
    t.ok(mtu > 990, `the remedy is ${mtu}`)
    t.match(await a.run('doctor'), { status: 0 }, 'and it works')
  },
)

for (const isKeyed of [false, true]) {
  t.test(`a one-way link, ${isKeyed ? 'with' : 'without'} a key`, { skip: lacksHosts('nft') }, async (t) => {
    const [a, b] = chainUp(await makeHosts(t, ['a', 'b'], 'IPv4'), 'IPv4')
    b.shell(`nft 'add table inet t; add chain inet t c { type filter hook input priority 0; policy drop; }'`)
    const flags = isKeyed ? ['--key-file', await makeKey(t)] : ['--open']
    await Promise.all([a.start(flags), b.start(flags)])
    const [ofA, ofB] = await Promise.all([finds(a, 'oneWay'), finds(b, 'nothingHeard')])
    t.match(ofA, /one-way.*firewall/)
    t.match(ofB, /firewall lets UDP port 6654 in/)
  })
}

t.test(
  'sends that the host refuses are blamed on it, and not on the far side',
  { skip: lacksHosts('nft') },
  async (t) => {
    const [a, b] = chainUp(await makeHosts(t, ['a', 'b'], 'IPv4'), 'IPv4')
    await Promise.all([a.start(['--open']), b.start(['--open'])])
    a.shell(`nft 'add table inet t; add chain inet t c { type filter hook output priority 0; policy drop; }'`)
    t.match(await finds(a, 'sendRefused'), /cannot send to 192\.0\.2\.\d \(EPERM.*own firewall/)
    await eventually(() => /cannot send to/.test(a.daemon.output.stderr))
    t.match((await a.node.status()).warnings, [/cannot send to/])
    a.shell('nft delete table inet t')
    t.ok(await reaches(a, b))
  },
)

t.test(
  'another mesh on the channel is a note, and a fault only for a node that is alone',
  { skip: lacksHosts() },
  async (t) => {
    const [a, b, x] = chainUp(await makeHosts(t, ['a', 'b', 'x'], 'both'), 'IPv6')
    b.shell(
      'ip link add air up type bridge mcast_snooping 0; ip link set left master air; ip link set right master air',
    )
    b.interfaces = ['--interface', 'air']
    const [ours, theirs] = await Promise.all([makeKey(t), makeKey(t)])
    await Promise.all([a.start(['--key-file', ours]), b.start(['--key-file', ours]), x.start(['--key-file', theirs])])
    await reaches(a, b)
    t.match(await finds(x, 'wrongKey'), /copy one key file/)
    await eventually(async () => {
      const { findings, notes } = await a.node.diagnose()
      return findings.length === 0 && notes.length === 1
    })
    const { stdout } = await a.run('doctor')
    t.match(stdout, /Note: .*no fault if it belongs to another mesh.*\nNothing is wrong/)
    t.same((await a.node.status()).warnings, [])
    t.equal(a.daemon.output.stderr.match(/"level":40/g).length, 1, 'the log tells of it once')
  },
)
