import fc from 'fast-check'
import t from 'tap'
import { addressBytes } from '#daemon/host/address-bytes.js'
import { parseCidr } from '#daemon/host/cidr.js'
import { formatAddress } from '#src/base/address.js'
import { formatIpv6Of } from '#src/base/ipv6.js'
import { contains, formatIp, formatPrefix, prefixOf, without } from '#src/base/prefix.js'
import { IpRoutes } from '#src/services/ip-routes.js'
import { readIp } from '#src/wire/ip.js'
import { flowOf, Protocol } from '#src/wire/packet.js'
import { Mesh } from '../../support/mesh.js'

const UDP = 17

function ipPacket(source, destination, protocol = UDP, payload = [0, 1, 0, 2, 0, 8, 0, 0]) {
  const head = source.includes(':')
    ? [0x60, 0, 0, 0, 0, 8, protocol, 64]
    : [0x45, 0, 0, 28, 0, 0, 0, 0, 64, protocol, 0, 0]
  return Buffer.from([...head, ...addressBytes(source), ...addressBytes(destination), ...payload])
}

/** `arrivals` hands a packet to a node's device, and lists the devices that anything then comes out of. */
function withDevices(links, { groups = [], ...options } = {}) {
  const mesh = new Mesh(links, options).settle()
  const written = []
  for (const name of mesh.nodes.keys())
    mesh.stack(name).ipPackets.device = {
      takesGroups: groups.includes(name),
      write: (packet) => written.push(readIp(packet).protocol === UDP ? name : `${name}: ICMP`),
    }
  const arrivals = (name, ...packet) => {
    mesh.stack(name).ipPackets.send(ipPacket(...packet))
    mesh.run(3000)
    return written.splice(0).join()
  }
  const [v4, v6] = [formatAddress, formatIpv6Of].map((format) => (name) => format(mesh.address(name)))
  return { mesh, arrivals, v4, v6, routes: (name) => mesh.stack(name).ipPackets.routes }
}

t.test('a gateway offers loopback and link-local addresses only by a prefix within their block', async (t) => {
  const offered = (cidrs, addresses) => {
    const routes = new IpRoutes(0xf0000001)
    for (const cidr of cidrs.split(' ')) routes.offer(parseCidr(cidr))
    return addresses.filter((address) => routes.offers(addressBytes(address)))
  }
  const guarded = ['127.0.0.1', '127.9.9.9', '0.0.0.0', '169.254.1.1', '::1', '::', '::ffff:127.0.0.1', 'fe80::1:0:0:1']
  const never = ['240.0.0.2', '224.0.0.251', '255.255.255.255', 'ff02::1', formatIpv6Of(5)]
  const open = ['192.168.1.1', '2001:db8::1']
  t.same(offered('0.0.0.0/0 ::/0 126.0.0.0/7 169.0.0.0/8', [...guarded, ...never, ...open]), open)
  t.same(offered('127.0.0.1 169.254.0.0/16 ::1/128', guarded), ['127.0.0.1', '169.254.1.1', '::1'])
})

t.test('blocks are read as people write them, and a wrong one is named', async (t) => {
  const read = [' 192.168.1.7/24 ', '10.0.0.1', '2001:DB8:0:0:1::/80', '::/0'].map((text) =>
    formatPrefix(parseCidr(text)),
  )
  t.same(read, ['192.168.1.0/24', '10.0.0.1/32', '2001:db8:0:0:1::/80', '::/0'])
  for (const text of ['', 'lan', '10.0.0/8', '10.0.0.0/33', '10.0.0.0/', 'fe80::%w0/64', '224.0.0.0/4', '250.0.0.0/8'])
    t.throws(() => parseCidr(text), { code: 'EINVAL' }, text)
})

t.test('an address is written as a URL writes it, and a block without holes holds just the rest', async (t) => {
  const groups = fc.array(fc.constantFrom(0, 0, 0x10, 0xa00), { minLength: 8, maxLength: 8 })
  const written = fc.property(groups, (numbers) => {
    const text = numbers.map((number) => number.toString(16)).join(':')
    return `[${formatIp(addressBytes(text))}]` === new URL(`http://[${text}]`).host
  })
  const ip = fc.nat(1023).map((low) => Buffer.of(10, 0, low >> 8, low & 255))
  const prefix = fc.tuple(ip, fc.integer({ min: 21, max: 32 })).map((parts) => prefixOf(...parts))
  const rest = fc.property(prefix, fc.array(prefix, { maxLength: 4 }), ip, (whole, holes, one) => {
    const belongs = contains(whole, one) && !holes.some((hole) => contains(hole, one))
    return without(whole, holes).filter((part) => contains(part, one)).length === Number(belongs)
  })
  for (const property of [written, rest]) t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }))
})

t.test('nothing passes a gateway unless it is offered at one end and routed at the other', async (t) => {
  const { mesh, arrivals, v4, routes } = withDevices('a-b b-c c-d')
  const route = (cidr, gateway) => routes('a').add({ prefix: parseCidr(cidr), gateway: mesh.address(gateway) })
  const [out, back] = [() => arrivals('a', v4('a'), '10.1.0.1'), () => arrivals('d', '10.1.0.1', v4('a'))]
  const withdraw = routes('d').offer(parseCidr('10.1.0.0/16'))
  t.same([out(), back()], ['', ''])
  route('10.0.0.0/8', 'd')
  t.same([out(), back()], ['d', 'a'])
  t.equal(arrivals('a', v4('a'), '10.2.0.1'), 'a: ICMP')
  t.equal(arrivals('a', v4('a'), '10.2.0.1', 1, [3, 1, 0, 0]), '', 'no error answers an error')
  t.equal(arrivals('a', v4('b'), '10.1.0.1'), '', "nobody speaks in another's name")
  routes('c').offer(parseCidr('10.1.0.0/24'))
  const remove = route('10.1.0.0/24', 'c')
  t.same([out(), back()], ['c', ''], 'the longest prefix counts, both ways')
  remove()
  withdraw()
  t.same([out(), back()], ['a: ICMP', ''])
})

for (const routing of ['aodv', 'dsr', 'dsdv']) {
  t.test(
    `groups reach only the nodes that ask for them, and no node configures another, under ${routing}`,
    async (t) => {
      const { arrivals, v4, v6 } = withDevices('a-b b-c c-d', { groups: ['a', 'd'], routing })
      for (const group of ['224.0.0.251', '255.255.255.255']) t.equal(arrivals('a', v4('a'), group), 'd')
      t.equal(arrivals('a', v6('a'), 'ff02::fb'), 'd')
      t.equal(arrivals('b', v4('b'), '224.0.0.251'), '')
      t.equal(arrivals('a', '192.168.1.1', '224.0.0.251'), '')
      t.equal(arrivals('a', v6('a'), v6('c'), 58, [128, 0, 0, 0]), 'c: ICMP')
      for (const to of ['ff02::1', v6('d')]) t.equal(arrivals('a', v6('a'), to, 58, [134, 0, 0, 0]), '')
    },
  )
}

t.test('IPv6 connections, hosts beyond a gateway and clients of a UDP forward are flows of their own', async (t) => {
  const flow = (protocol, payload) => flowOf({ source: 1, destination: 2, protocol, payload })
  const ports = (port) => [0, port, 0, 80]
  const flows = [1, 2].flatMap((n) => [
    flow(Protocol.ip, ipPacket('fd00::1', 'fd00::2', 6, ports(n))),
    flow(Protocol.ip, ipPacket('fd00::1', 'fd00::2', 60, [6, 0, 0, 0, 0, 0, 0, 0, ...ports(10 + n)])),
    flow(Protocol.ip, ipPacket('240.0.0.1', `10.0.0.${n}`, 6, ports(1))),
    flow(Protocol.datagram, Buffer.from(ports(n))),
  ])
  t.equal(new Set(flows).size, 8)
  t.equal(flow(Protocol.datagramFragment, Buffer.from(ports(1))), flow(Protocol.datagram, Buffer.from(ports(1))))
})
