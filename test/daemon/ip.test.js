// Ordinary programs across three keyed hops: a - b - c - d, and d's LAN.
/* global dgram, http, net */
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { eventually, scratch } from '../support/cli.js'
import { makeHosts, makeKey, reaches } from '../support/hosts.js'
import { ipv4Of, ipv6Of, lacksTun, link, ROOTLESS, runOn, script, serveOn, wire } from '../support/ip-hosts.js'

const webServer = () =>
  http
    .createServer((request, response) => response.end(`for ${request.socket.remoteAddress}`))
    .listen(80, '::', () => console.log('ready'))

/** `spare` can take c's place. */
async function makeChain(t) {
  const hosts = await makeHosts(t, ['a', 'b', 'c', 'd', 'spare', 'lan'])
  const [a, b, c, d, spare, lan] = hosts
  const pairs = [[a, b], [b, c], [c, d], [b, spare], [spare, d]] // prettier-ignore
  pairs.forEach(([west, east], index) => link(west, east, `10.0.${index}`))
  wire(d, lan, '192.168.7')
  for (const address of ['192.168.7.200/24', '169.254.7.2/16', '2001:db8::2/64 nodad'])
    lan.ip(`address add ${address} dev to-d`)
  for (const address of ['169.254.7.1/16', '2001:db8::1/64 nodad']) d.ip(`address add ${address} dev to-lan`)
  await Promise.all([d, lan].map((host) => serveOn(t, host, script(webServer), /ready/)))
  return { a, b, c, d, spare, lan, key: ['--key-file', await makeKey(t)] }
}

async function stop({ daemon }, signal) {
  daemon.child.kill(signal)
  await daemon.done
}

t.test(
  'IP across the mesh',
  { skip: lacksTun('iperf3', 'curl', 'ping', 'nft', 'setpriv', 'avahi-daemon') },
  async (t) => {
    const { a, b, c, d, spare, key } = await makeChain(t)
    const curl = (...args) => runOn(a, 'curl', '-qsS', '--noproxy', '', '--proxy', '', ...args)
    const bySocks = (host) => curl('--socks5-hostname', '127.0.0.1:1080', `http://${host}/`)
    const hosts = join(scratch(t), 'hosts')
    const names = [
      '192.168.7.2 printer.lan',
      '192.168.7.200 far.lan',
      '127.0.0.1 inner.lan localhost',
      '169.254.7.2 near.lan',
    ]
    writeFileSync(hosts, names.join('\n'))
    const withNames = ['unshare', '-m', 'sh', '-ec', `mount --bind ${hosts} /etc/hosts; exec "$@"`, 'sh']
    const ports = ['5201', '5201/udp', '7/udp']
    await Promise.all([
      a.start(
        [
          ...key,
          '--socks',
          '1080',
          '--route',
          '0.0.0.0/0=d',
          '--route',
          '2001:db8::/32=d',
          ...ports.flatMap((port) => ['--forward', `${port.replace(/^7/, '7007')}=d:${parseInt(port)}`]),
        ],
        ROOTLESS,
      ),
      ...[b, c].map((relay) => relay.start(key, ROOTLESS)),
      d.start(
        [...key, '--gateway', '0.0.0.0/0', ...ports.flatMap((port) => ['--expose', port])],
        [...withNames, ...ROOTLESS],
      ),
    ])
    t.equal((await reaches(a, d)).hops, 3)

    await t.test(
      'with no root, iperf3 -u and long datagrams cross a forward, and go on when a relay is replaced',
      async (t) => {
        const echo = () => {
          const socket = dgram.createSocket('udp4').bind(7, () => console.log('ready'))
          socket.on('message', (data, from) => socket.send(data, from.port, from.address))
        }
        const ask = () => {
          const [socket, data] = [dgram.createSocket('udp4'), crypto.getRandomValues(Buffer.alloc(4000))]
          socket.on('message', (answer) => console.log(answer.equals(data) ? 'whole' : 'damaged'))
          setInterval(() => socket.send(data, 7007, '127.0.0.1'), 100)
        }
        await serveOn(t, d, script(echo), /ready/)
        await serveOn(t, d, ['iperf3', '--server', '--forceflush'], /listening/).then(async (server) => {
          const asking = await serveOn(t, a, script(ask), /whole/)
          const iperf = 'iperf3 -c 127.0.0.1 -u -b 1M -l 4000 -i 0.2 -t 600 --forceflush'.split(' ')
          await serveOn(t, a, iperf, /connected to/)
          const counts = () => [
            server.output.stdout.match(/ KBytes .* 0\/[1-9]/g)?.length ?? 0,
            asking.output.stdout.length,
          ]
          await eventually(() => counts()[0] > 0)
          await spare.start(key, ROOTLESS)
          await stop(c, 'SIGKILL')
          await eventually(async () => (await spare.node.status()).counters.packetsForwarded > 0)
          const before = counts()
          await eventually(() => counts().every((count, index) => count > before[index] + 1))
          t.notMatch(asking.output.stdout, 'damaged')
        })
      },
    )

    await t.test("by SOCKS, curl reaches the gateway's LAN, and neither its loopback nor its link", async (t) => {
      for (const host of ['192.168.7.2', 'printer.lan'])
        t.match(await bySocks(host), { status: 0, stdout: '192.168.7.1' })
      t.equal((await runOn(d, 'curl', '-qs', '--noproxy', '*', '127.0.0.1', '169.254.7.2')).status, 0, 'both do serve')
      for (const host of [
        '127.0.0.1',
        '0.0.0.0',
        '[::ffff:127.0.0.1]',
        'localhost',
        'inner.lan',
        '169.254.7.2',
        'near.lan',
        '[2001:db8::2]',
      ])
        t.match(await bySocks(host), { status: 97, stderr: '(2)' }, host)
      await eventually(() => /gateway d: it does not offer inner.lan/.test(a.daemon.output.stderr))
    })

    await Promise.all([stop(a), stop(d)])
    d.shell(`
    sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
    nft 'add table inet hopwise; add chain inet hopwise out { type nat hook postrouting priority 100; }'
    nft 'add rule inet hopwise out iifname mesh0 masquerade'`)
    const tun = [...key, '--tun', 'mesh0']
    await Promise.all([
      a.start([...tun, '--multicast', '--socks', '1080', '--route', '192.168.7.0/24=d', '--route', '::/0=d']),
      d.start([...tun, '--gateway', '192.168.7.0/25', '--gateway', '2001:db8::2', '--multicast'], withNames),
    ])
    t.equal((await reaches(a, d)).hops, 3)

    await t.test('ping and ping -6 reach a node, also in fragments', async (t) => {
      for (const address of [ipv4Of(d), ipv6Of(d)])
        for (const size of ['56', '4000'])
          t.match(await runOn(a, 'ping', '-c1', '-w60', '-s', size, address), { status: 0 })
    })

    await t.test("by TUN, curl reaches the gateway's LAN, and is refused outside the offer", async (t) => {
      t.match(await curl('http://192.168.7.2/'), { status: 0, stdout: '192.168.7.1' })
      t.match(await curl('http://[2001:db8::2]/'), { status: 0, stdout: '2001:db8::1' })
      for (const host of ['192.168.7.200', '[2001:db8::1]']) t.match(await curl(`http://${host}/`), { status: 7 }, host)
      t.match(await runOn(a, 'ping', '-c1', '-w60', '192.168.7.200'), { stdout: 'Packet filtered' })
      t.match(await runOn(a, 'ping', '-c1', '-w60', '2001:db8::1'), { stdout: 'Administratively prohibited' })
      for (const host of ['192.168.7.200', 'far.lan']) t.match(await bySocks(host), { status: 97, stderr: '(2)' }, host)
      t.match(await bySocks('[2001:db8::2]'), { status: 0 })
    })

    await t.test('Avahi, with its default settings, finds the Avahi of a far node', async (t) => {
      const folder = scratch(t)
      writeFileSync(join(folder, 'passwd'), 'avahi:x:0:0::/:/bin/false\n')
      writeFileSync(join(folder, 'group'), 'avahi:x:0:\n')
      const own = `mount -t tmpfs none /run; for f in passwd group; do mount --bind ${folder}/$f /etc/$f; done`
      const avahi = (host) => {
        const run = `${own}; hostname ${host.name}; exec avahi-daemon --no-drop-root --no-chroot --no-rlimits -f ${folder}/conf`
        return serveOn(t, host, ['unshare', '-mu', 'sh', '-ec', run], /startup complete/)
      }
      // There is no D-Bus in these namespaces.
      writeFileSync(join(folder, 'conf'), '[server]\nenable-dbus=no\n')
      const [{ child }] = await Promise.all([a, d].map(avahi))
      const resolve = (path, request) =>
        net
          .connect(path)
          .on('data', (answer) => console.log(`${answer}`))
          .write(request)
      for (const [version, address] of [
        ['IPV4', ipv4Of(d)],
        ['IPV6', ipv6Of(d)],
      ]) {
        const ask = script(
          resolve,
          `/proc/${child.pid}/root/run/avahi-daemon/socket`,
          `RESOLVE-HOSTNAME-${version} d.local\n`,
        )
        t.match(await eventually(async () => /^\+.*/.exec((await runOn(a, ...ask)).stdout)?.[0]), `d.local ${address}`)
      }
    })
  },
)

t.test(
  'a route to everything leaves the way to a peer beyond a router, and IPv6 crosses a small MTU',
  { skip: lacksTun('ping') },
  async (t) => {
    const [a, router, b] = await makeHosts(t, ['a', 'router', 'b'])
    wire(a, router, '10.0.0')
    wire(b, router, '10.0.1')
    router.shell('sysctl -qw net.ipv4.ip_forward=1')
    a.ip('route add default via 10.0.0.2')
    b.ip('route add default via 10.0.1.2')
    b.ip('address add 198.51.100.1 dev lo')
    const flags = ['--open', '--tun', 'mesh0', '--listen', '0.0.0.0:7001', '--mtu', '576']
    const before = a.ip('route')
    await a.start([...flags, '--peer', '10.0.1.1:7001', '--route', '0.0.0.0/0=b'])
    await b.start([...flags, '--gateway', '0.0.0.0/0'])
    await reaches(a, b)
    for (const address of ['198.51.100.1', ipv4Of(b), ipv6Of(b)])
      t.match(await runOn(a, 'ping', '-c1', '-w60', '-s2000', address), { status: 0 }, address)
    t.ok((await a.node.status()).counters.framesFragmented > 0)
    t.match(b.daemon.output.stderr, 'this host does not forward IP')
    await stop(a, 'SIGKILL')
    await eventually(() => a.ip('route') === before)
  },
)
