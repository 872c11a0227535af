import { attachNode } from 'hopwise'
import t from 'tap'
import { eventually, MAIN, start } from '../support/cli.js'
import { flood, hubWithTwo } from '#tools/benchmarks/recovery/dead-neighbour.js'
import { chainUp, finds, lacksHosts, makeHosts, reaches } from '../support/hosts.js'
import { echoedStream, MISHAPS, threeHosts } from '#tools/benchmarks/recovery/mishaps.js'
import { readAll, startCommand } from '../support/nodes.js'

const skip = lacksHosts()
t.jobs = 3

t.test(
  'four daemons in a chain find each other over both IP versions, each with its default socket',
  { skip },
  async (t) => {
    const hosts = chainUp(await makeHosts(t, ['a', 'b', 'c', 'd']))
    const daemons = await Promise.all(
      hosts.map(({ name, interfaces, prefix }) =>
        startCommand(t, ['daemon', '--name', name, ...interfaces, '--open'], /"control":("[^"]+").*started/, {
          prefix,
        }),
      ),
    )
    const [a, b, , d] = hosts
    const [program, ...prefix] = b.prefix
    const status = await start(program, [...prefix, process.execPath, MAIN, 'status', '--json']).done
    t.equal(JSON.parse(status.stdout).name, 'b')
    for (const [index, host] of hosts.entries()) {
      host.node = await attachNode({ control: JSON.parse(daemons[index].match[1]) })
      t.teardown(() => host.node.close())
    }
    await Promise.all([reaches(a, d), reaches(d, a)])
    const relayOf = (host, to) => eventually(() => host.node.ping(to, { hopLimit: 1 }).catch(() => false))
    t.hasStrict(await Promise.all([relayOf(a, 'd'), relayOf(d, 'a')]), [{ name: 'b' }, { name: 'c' }])
    const sides = await eventually(async () => {
      const { neighbours, carriers } = await b.node.status()
      return neighbours.length === 2 && carriers.length === 4 && neighbours
    })
    t.same(sides.map(({ name, carrier }) => `${name} ${carrier.split('/')[0]}`).sort(), ['a left', 'c right'])
  },
)

for (const family of ['IPv6', 'IPv4']) {
  t.test(
    `over ${family}, a connection outlives what befalls its relay`,
    { skip: lacksHosts('faketime') },
    async (t) => {
      const hosts = await threeHosts(t, family)
      t.match((await eventually(async () => (await hosts.b.node.status()).neighbours[0])).carrier, family)
      const stream = await echoedStream(hosts.a, hosts.c)
      for (const [what, befall] of Object.entries(MISHAPS)) {
        await befall(hosts, 100)
        await t.resolves(stream.flows(), what)
      }
      const loggedAtMs = JSON.parse(hosts.b.log[0]).time
      t.ok(Date.now() - loggedAtMs > 364 * 86_400_000, 'the clock was indeed set back')
    },
  )
}

t.test('an interface that is plugged in after the start, and then again, is used', { skip }, async (t) => {
  const [a, b] = await makeHosts(t, ['a', 'b'])
  await a.start(['--open', '--interface', 'right', '--wait-for-interface'])
  await b.start(['--open', '--interface', 'left', '--wait-for-interface'])
  t.match(await finds(a, 'interfaceMissing'), /there is no interface right/)
  for (let times = 0; times < 2; times++) {
    chainUp([a, b])
    t.ok(await reaches(a, b))
    a.ip('link delete right')
  }
})

t.test('a dead neighbour, whose ARP goes unanswered, blocks no frame for another', { skip }, async (t) => {
  const { hub, live, doomed, kill } = await hubWithTwo(t)
  const [toLive, toDoomed] = [await flood(hub, live, 1), await flood(hub, doomed, 1)]
  await eventually(() => toDoomed() > 3e6)
  await kill()
  const before = toLive()
  await eventually(() => toLive() > before + 10e6)
  t.match(
    hub.shell('grep -A1 SndbufErrors /proc/net/snmp | head -2 | cut -d" " -f7'),
    /^SndbufErrors\n0\n$/,
    "the socket's buffer was never full",
  )
  await eventually(async () => (await hub.node.status()).neighbours.map(({ name }) => name).join() === 'live')
})

t.test('a send that the host refuses is a lost frame, and the connection goes on', { skip }, async (t) => {
  const [a, b] = chainUp(await makeHosts(t, ['a', 'b'], 'IPv4'), 'IPv4')
  await Promise.all([a, b].map((host) => host.start(['--open'])))
  await reaches(a, b)
  await b.node.listen(7, (socket) => socket.pipe(socket))
  const socket = await a.node.connect('b', 7)
  a.ip('route add unreachable 192.0.2.2')
  socket.end('still there')
  await eventually(async () => (await a.node.status()).counters.droppedSendFailed > 0)
  a.ip('route delete unreachable 192.0.2.2')
  t.equal(String(await readAll(socket)), 'still there')
})
