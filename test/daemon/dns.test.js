import dns from 'dns-packet'
import fc from 'fast-check'
import t from 'tap'
import { DIRECTORY, Directory } from '#daemon/dns/directory.js'
import { hostsLines } from '#daemon/dns/hosts.js'
import { replyTo } from '#daemon/dns/zone.js'
import { addressOf, formatAddress } from '#src/base/address.js'
import { HopwiseError } from '#src/base/errors.js'
import { formatIpv6Of } from '#src/base/ipv6.js'

const ipv4 = (name) => formatAddress(addressOf(name))
const NODES = new Map(['pi4', 'lab.pi', '10.0.0.7'].map((name) => [addressOf(name), name]))
const names = { nameAt: async (address) => NODES.get(address) }
const query = (name, type = 'A', more) => dns.encode({ id: 7, questions: [{ name, type, ...more }] })

async function ask(bytes, directory = names) {
  const { rcode, answers } = dns.decode(await replyTo(bytes, directory))
  return [rcode, ...answers.map(({ data }) => data)].join(' ')
}

t.test('the zone', async (t) => {
  const reverse = (name) => `${ipv4(name).split('.').reverse().join('.')}.in-addr.arpa`
  for (const [name, type, wanted] of [
    ['pi4.mesh', 'A', `NOERROR ${ipv4('pi4')}`],
    ['Pi4.MESH', 'AAAA', `NOERROR ${formatIpv6Of(addressOf('pi4'))}`],
    ['lab.pi.mesh', 'A', `NOERROR ${ipv4('lab.pi')}`],
    ['10.0.0.7.mesh', 'A', 'NOERROR 10.0.0.7'],
    ['pi4.mesh', 'MX', 'NOERROR'],
    ['mesh', 'SOA', 'NOERROR'],
    ['pi5.mesh', 'A', 'NXDOMAIN'],
    ['a b.mesh', 'A', 'NXDOMAIN'],
    ['999.0.0.1.mesh', 'A', 'NXDOMAIN'],
    [reverse('pi4'), 'PTR', 'NOERROR pi4.mesh'],
    [reverse('pi5'), 'PTR', 'NXDOMAIN'],
    [reverse('192.0.2.1'), 'PTR', 'REFUSED'],
    ['example.org', 'A', 'REFUSED'],
    ['pi4mesh', 'A', 'REFUSED'],
  ])
    t.equal(await ask(query(name, type)), wanted, `${name} ${type}`)
  t.equal(await ask(query('pi4.mesh', 'A', { class: 'CH' })), 'REFUSED')
  t.equal(await ask(query('pi4.mesh'), { nameAt: async () => 'other' }), 'NXDOMAIN', 'two names with one address')
  t.equal(await ask(query('pi4.mesh'), { nameAt: () => Promise.reject(new Error('busy')) }), 'SERVFAIL')
  t.match(dns.decode(await replyTo(query('Pi4.Mesh'), names)), {
    id: 7,
    flag_aa: true,
    questions: [{ name: 'Pi4.Mesh' }],
  })
})

t.test('what is no good query', async (t) => {
  const good = query('lab-pi.mesh')
  const changed = (at, byte) => Buffer.from(good).fill(byte, at, at + 1)
  t.equal(await replyTo(changed(2, 0x80), names), undefined, 'a reply')
  t.equal(await ask(changed(2, 0x28)), 'NOTIMP', 'an update')
  t.equal(await ask(changed(16, '.')), 'FORMERR', 'a dot within a label')
  t.equal(await ask(good.subarray(0, 20)), 'FORMERR')
  const isAnswerable = async (at, byte) => {
    const reply = await replyTo(changed(at, byte), names)
    return reply === undefined || (reply.length <= 512 && dns.decode(reply).type === 'response')
  }
  await fc.assert(fc.asyncProperty(fc.nat(good.length - 1), fc.nat(255), isAnswerable), { seed: 1, numRuns: 500 })
})

t.test('the directory asks the mesh once for a name, again if the ping is lost, and for few at a time', async (t) => {
  const pings = []
  const directory = new Directory({ ping: () => new Promise((resolve, reject) => pings.push({ resolve, reject })) })
  const both = Promise.all([directory.nameAt(1), directory.nameAt(1)])
  while (pings.length < 2) await new Promise((resolve) => setTimeout(resolve, 50))
  pings[1].resolve({ name: 'a' })
  t.same([await both, await directory.nameAt(1), pings.length], [['a', 'a'], 'a', 2])
  const absent = Array.from({ length: DIRECTORY.maxSought }, (_, at) => directory.nameAt(2 + at))
  await t.rejects(directory.nameAt(1000), /too many/)
  for (const { reject } of pings) reject(new HopwiseError('EHOSTUNREACH', 'no route'))
  t.same(new Set(await Promise.all(absent)), new Set([undefined]))
})

t.test("in a hosts file, a peer's name stands alone only where it can mean nothing else", async (t) => {
  const nodes = ['pi10', 'localhost', 'deb.debian.org', 'pi2'].map((name) => ({ name, address: ipv4(name) }))
  t.same(
    hostsLines(nodes, { ipv6: false }).map((line) => line.replace(/^\S+ /, '')),
    ['deb.debian.org.mesh', 'localhost.mesh', 'pi2.mesh pi2', 'pi10.mesh pi10'],
  )
})
