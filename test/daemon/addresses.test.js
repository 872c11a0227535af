// Hosts with several interfaces and several addresses.
import t from 'tap'
import { eventually } from '../support/cli.js'
import { chainUp, finds, lacksHosts, makeHosts, makeKey, reaches, WITHOUT_NATIVE } from '../support/hosts.js'
import { readAll } from '../support/nodes.js'

const skip = lacksHosts('nft')
t.jobs = 3

/** A chain whose interfaces have these addresses in turn, and no others. */
async function chainWith(t, names, addresses, family = 'IPv4') {
  const hosts = chainUp(await makeHosts(t, names, family), 'IPv6')
  const ends = hosts.flatMap((host) => host.interfaces.filter((word) => word[0] !== '-').map((name) => [host, name]))
  for (const [index, [host, name]] of ends.entries())
    for (const address of [addresses[index]].flat()) host.ip(`address add ${address} dev ${name}`)
  return hosts
}

const ONE_SUBNET = [1, 2, 3, 4].map((number) => `169.254.${number}.1/16`)
const startAll = (hosts, flags = ['--open']) => Promise.all(hosts.map((host) => host.start(flags)))
const linksOf = async ({ node }) => {
  const { neighbours, unconfirmed } = await node.status()
  return [...neighbours, ...unconfirmed].map(({ name, carrier, endpoint }) => `${name} ${carrier} ${endpoint}`).sort()
}

for (const [what, addresses] of [
  ['subnet', ONE_SUBNET],
  ['address', ONE_SUBNET.with(2, ONE_SUBNET[1])],
]) {
  t.test(`two interfaces with one ${what} each reach their own neighbour`, { skip }, async (t) => {
    const [a, b, c] = await chainWith(t, ['a', 'b', 'c'], addresses)
    await startAll([a, b, c])
    await reaches(a, c)
    t.same(await linksOf(b), ['a left/IPv4 169.254.1.1:6654', 'c right/IPv4 169.254.4.1:6654'])
    t.same(await linksOf(a), ['b right/IPv4 169.254.2.1:6654'])
  })
}

t.test('a route that later claims the subnet for another interface diverts no frame', { skip }, async (t) => {
  const [, b, c] = await chainWith(t, ['a', 'b', 'c'], ['10.0.0.1/24', '10.0.0.2/24', '10.0.1.2/24', '10.0.1.1/24'])
  b.interfaces = ['--interface', 'right']
  await startAll([b, c])
  await reaches(b, c)
  b.ip('route add 10.0.1.0/25 dev left')
  t.ok(await reaches(b, c))
})

t.test('the doctor names a reverse-path filter that drops what a second interface hears', { skip }, async (t) => {
  const [, b] = await chainWith(t, ['a', 'b', 'c'], ONE_SUBNET)
  b.shell('echo 0 > /proc/sys/net/ipv4/conf/all/rp_filter; echo 1 > /proc/sys/net/ipv4/conf/right/rp_filter')
  await b.start(['--open'])
  t.match(await finds(b, 'interfaceUnusable'), /routes that subnet by left.*right\/rp_filter=2/)
})

t.test('with no native package, data flows, and an interface that cannot be steered is named', { skip }, async (t) => {
  const [a, b] = await chainWith(t, ['a', 'b', 'c'], ONE_SUBNET)
  const flags = ['--key-file', await makeKey(t)]
  await Promise.all([a.start(flags), b.start(flags, WITHOUT_NATIVE)])
  await reaches(a, b)
  await b.node.listen(7, (socket) => socket.pipe(socket))
  const data = Buffer.alloc(2e6, 'plain')
  t.ok(data.equals(await readAll((await a.node.connect('b', 7)).end(data))))
  t.match(await finds(b, 'interfaceUnusable'), /right cannot be used.* by left: switch IPv6 on.*koffi/)
  t.same((await b.node.status()).carriers, [{ name: 'left/IPv4', endpoint: '169.254.2.1:6654' }])
})

t.test("a neighbour on an interface's second subnet is found, under a label too", { skip }, async (t) => {
  const [a, b] = await chainWith(t, ['a', 'b'], [['10.0.0.1/24', '169.254.1.1/16 label right:auto'], '169.254.2.1/16'])
  await startAll([a, b])
  t.ok(await reaches(a, b))
})

t.test('an IPv6 address that is tentative, deprecated or taken is passed over', { skip }, async (t) => {
  const [a, b] = await chainWith(t, ['a', 'b'], [[], []], 'IPv6')
  const own = async () => (await a.node.status()).carriers.map(({ endpoint }) => endpoint)
  for (const [host, name] of [
    [a, 'right'],
    [b, 'left'],
  ]) {
    await eventually(() => host.ip(`address show dev ${name}`).includes('fe80'))
    host.ip(`address flush dev ${name}`)
  }
  b.ip('address add fe80::b/64 dev left nodad')
  a.ip('address add fe80::b/64 dev right')
  await startAll([a, b])
  t.match(await finds(a, 'interfaceUnusable', /MAC/), /another host on the link has the address fe80::b/)

  a.daemon.child.kill()
  await a.daemon.done
  a.shell(`ip address add fe80::1/64 dev right nodad
    ip address add fe80::2/64 dev right nodad preferred_lft 0
    echo 1000 > /proc/sys/net/ipv6/conf/right/dad_transmits
    ip address add fe80::3/64 dev right`)
  await a.start(['--open'])
  t.same(await own(), ['[fe80::1%right]:6654'])
  a.ip('address delete fe80::1/64 dev right')
  await eventually(async () => (await own())[0] === '[fe80::2%right]:6654')
  t.ok(await reaches(a, b), 'a deprecated one serves when there is no other')
})

for (const [wildcard, addresses, called] of [
  ['0.0.0.0', ['10.0.0.1/24', '10.0.0.2/24', '10.0.0.3/24'], '10.0.0.3'],
  ['[::]', ['10.0.0.1/24', '10.0.0.2/24', '10.0.0.3/24'], '10.0.0.3'],
  ['[::]', ['fd00::1/64 nodad', 'fd00::2/64 nodad', 'fd00::3/64 nodad preferred_lft 0'], '[fd00::3]'],
]) {
  t.test(`on ${wildcard}, a node answers from ${called}, which it gained after its start`, { skip }, async (t) => {
    const [a, b] = await chainWith(t, ['a', 'b'], addresses, 'both')
    a.interfaces = b.interfaces = []
    a.shell(`nft 'add table inet t; add chain inet t c { type filter hook input priority 0; }
      add rule inet t c meta l4proto udp ip saddr 10.0.0.2 drop; add rule inet t c meta l4proto udp ip6 saddr fd00::2 drop'`)
    const flags = ['--open', '--listen', `${wildcard}:7001`]
    await Promise.all([a.start([...flags, '--peer', `${called}:7001`]), b.start(flags)])
    b.ip(`address add ${addresses[2]} dev left`)
    t.ok(await reaches(a, b))
    await t.rejects(b.start(flags), /UDP .*:7001 is in use/)
  })
}

t.test(
  'on a wildcard, a caller is answered by its own interface, though another has the subnet',
  { skip },
  async (t) => {
    const [, b, c] = await chainWith(t, ['a', 'b', 'c'], ONE_SUBNET)
    b.interfaces = c.interfaces = []
    const flags = ['--open', '--listen', '0.0.0.0:7001']
    await Promise.all([b.start(flags), c.start([...flags, '--peer', '169.254.3.1:7001'])])
    t.ok(await reaches(c, b))
  },
)
