// DSR against RFC 4728, by section.
import t from 'tap'
import { decodeDsr, decodeOptions, encodeDsr, MAX_HOPS } from '#src/wire/dsr.js'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

/** A settled mesh that records its DSR messages, each once for each link that it crosses, and the datagrams on their way. */
function meshOf(links, options) {
  const mesh = new Mesh(links, { routing: 'dsr', ...options }).settle()
  const [messages, hops, received] = [[], [], []]
  mesh.onArrival = ({ from, to, body: { message, packet } }) => {
    if (message) messages.push({ from, to, atMs: mesh.nowMs, ...decodeDsr(message) })
    if (packet) hops.push({ from, to, ...(packet.routingHeader && decodeOptions(packet.routingHeader).sourceRoute) })
  }
  for (const name of mesh.nodes.keys()) mesh.stack(name).datagrams.bind(1, (data) => received.push(String(data)))
  const send = (from, to, text = '') => mesh.stack(from).datagrams.send(1, mesh.address(to), 1, Buffer.from(text))
  const names = (addresses) => addresses.map(mesh.nameOf).join('')
  const signals = (node, to) =>
    mesh.events.filter((one) => one.node === node && one.destination === mesh.address(to)).map(({ kind }) => kind)
  return { mesh, messages, hops, received, send, names, signals }
}

/** Cuts a link, and waits until both ends know. */
function breakLink(mesh, a, b) {
  mesh.cut(a, b)
  mesh.run(5000)
}

t.test('6: the options have the layouts of the RFC', async (t) => {
  const message = {
    ttl: 7,
    source: 1,
    destination: 2,
    error: { salvage: 3, source: 4, destination: 5, unreachable: 6 },
    request: { id: 0x0102, target: 7, addresses: [8] },
    reply: [9],
    sourceRoute: { salvage: 5, segmentsLeft: 1, addresses: [10] },
  }
  const hex = [
    '07 30 00000001 00000002',
    '03 0e 01 03 00000004 00000005 00000006',
    '01 0a 0102 00000007 00000008',
    '02 05 00 00000009',
    '60 06 0141 0000000a',
  ]
  const bytes = Buffer.from(hex.join('').replaceAll(' ', ''), 'hex')
  t.same(encodeDsr(message), bytes)
  t.same(decodeDsr(Buffer.concat([bytes, Buffer.from('e0000100', 'hex')])), message, 'padding is skipped')
  t.equal(decodeDsr(bytes.subarray(0, -1)), undefined)
})

t.test('3.1 and 3.3.3: the neighbours are asked first, then all, and packets carry the route', async (t) => {
  const { mesh, messages, hops, received, send, names, signals } = meshOf('a-b b-c c-d d-e', {
    routing: 'dsr:cacheReplies=0',
  })
  send('a', 'e', 'kept')
  mesh.run(200)
  const requests = messages.filter(({ request, from, to }) => request && from < to)
  t.same(
    requests.map(({ from, ttl, request }) => [from, ttl, names(request.addresses)]),
    [
      ['a', 1, ''],
      ['a', MAX_HOPS, ''],
      ['b', MAX_HOPS - 1, 'b'],
      ['c', MAX_HOPS - 2, 'bc'],
      ['d', MAX_HOPS - 3, 'bcd'],
    ],
  )
  t.same(
    hops.map(({ from, addresses, segmentsLeft }) => `${from} ${names(addresses)} ${segmentsLeft}`),
    ['a bcd 3', 'b bcd 2', 'c bcd 1', 'd bcd 0'],
  )
  t.same([received, signals('a', 'e')], [['kept'], ['routeFailed', 'routeRestored']])
  t.same(mesh.path('e', 'a'), [...'edcba'], '3.3.1: the way back has been learnt')
})

t.test('3.3.2: a relay answers from its cache, unless that is switched off', async (t) => {
  for (const [routing, replier] of [
    ['dsr', 'b'],
    ['dsr:cacheReplies=0', 'd'],
  ]) {
    const { mesh, messages, names } = meshOf('a-b b-c c-d', { routing })
    mesh.ping('b', 'd')
    messages.length = 0
    t.ok(mesh.ping('a', 'd'))
    const replies = messages.filter(({ reply, to }) => reply && to === 'a')
    t.same(
      replies.map(({ source, reply }) => [mesh.nameOf(source), names(reply)]),
      [[replier, 'bcd']],
    )
  }
})

t.test('8.2.3: no answer from a cache leads back through the one that asks', async (t) => {
  const { mesh, messages } = meshOf('z-a a-b b-c')
  mesh.ping('z', 'c')
  const request = { id: 1, target: mesh.address('c'), addresses: [] }
  messages.length = 0
  mesh
    .stack('z')
    .routing.receive(encodeDsr({ ttl: 1, source: mesh.address('a'), destination: 0, request }), mesh.address('a'))
  mesh.run(50)
  t.same([messages, mesh.route('z', 'c').hops], [[], 3])
})

t.test('8.2.1 and 4.2: searches back off to 10 s, and end when the send buffer has timed out', async (t) => {
  const { mesh, messages, send } = meshOf('a-b z')
  const startMs = mesh.nowMs
  send('a', 'z')
  mesh.run(29_900)
  t.equal(mesh.counters('a').droppedNoRoute, 0)
  mesh.run(200)
  t.equal(mesh.counters('a').droppedNoRoute, 1)
  mesh.run(60_000)
  const timesS = messages.filter(({ from }) => from === 'a').map(({ atMs }) => Math.round((atMs - startMs) / 500) / 2)
  t.same(timesS, [0, 0, 0.5, 1.5, 3.5, 7.5, 15.5, 25.5])
})

t.test('4.2: a full send buffer gives up its oldest', async (t) => {
  const { mesh, received, send } = meshOf('a-b z')
  for (let number = 0; number < 70; number++) send('a', 'z', String(number))
  mesh.join('b', 'z')
  mesh.run(10_000)
  t.same([received[0], received.at(-1), mesh.counters('a').droppedQueueFull], ['6', '69', 6])
})

t.test('3.2 and 3.4.1: a relay reports a break, and salvages the packet from its cache', async (t) => {
  const { mesh, messages, hops, received, send, names, signals } = meshOf('a-b b-c c-d x-y y-d')
  mesh.ping('a', 'd')
  mesh.join('b', 'x')
  breakLink(mesh, 'b', 'c')
  mesh.run(2000)
  mesh.ping('b', 'd')
  messages.length = hops.length = 0
  send('a', 'd', 'salvaged')
  mesh.run(20)
  t.same(received, ['salvaged'])
  t.same(
    hops.map(({ from, addresses, salvage }) => `${from} ${names(addresses)} ${salvage}`),
    ['a bc 0', 'b bxy 1', 'x bxy 1', 'y bxy 1'],
  )
  const [{ to, error }] = messages
  t.same([to, names([error.source, error.unreachable]), mesh.route('a', 'd')], ['a', 'bc', undefined])
  t.equal(signals('a', 'd').at(-1), 'routeFailed')
  send('a', 'd')
  mesh.run(200)
  t.same(messages.find(({ request }) => request).error, error, '3.4.4: the next request spreads the error')
  t.equal(mesh.route('a', 'd').hops, 4)
})

t.test('a source with a second route signals the failure and the restoration, and asks nobody', async (t) => {
  const { mesh, send, signals } = meshOf('a-b b-c c-d a-x x-y y-z z-d', { routing: 'dsr:cacheReplies=0' })
  mesh.ping('a', 'd')
  mesh.run(100)
  breakLink(mesh, 'c', 'd')
  mesh.events.length = 0
  const asked = mesh.counters('a').routeRequestsSent
  send('a', 'd')
  mesh.run(100)
  t.same([signals('a', 'd'), mesh.route('a', 'd').hops], [['routeFailed', 'routeRestored'], 4])
  t.equal(mesh.counters('a').routeRequestsSent, asked)
})

t.test('a relay with no other route keeps the packet until it learns one', async (t) => {
  const { mesh, received, send } = meshOf('a-b b-c c-d')
  mesh.ping('a', 'd')
  breakLink(mesh, 'b', 'c')
  send('a', 'd', 'first')
  mesh.run(1000)
  mesh.join('b', 'c')
  send('a', 'd', 'second')
  mesh.run(10_000)
  t.same(received, ['first', 'second'])
})

t.test('4.1: a route that is not used times out', async (t) => {
  const { mesh } = meshOf('a-b b-c')
  mesh.ping('a', 'c')
  mesh.run(299_000)
  t.ok(mesh.route('a', 'c'))
  mesh.run(2000)
  t.notOk(mesh.route('a', 'c'))
})

t.test('full segments fit the MTU on the longest route, and a longer one is not found', async (t) => {
  const links = Array.from({ length: MAX_HOPS + 1 }, (_, index) => `n${index}-n${index + 1}`).join(' ')
  const mesh = new Mesh(links, { routing: 'dsr', link: { mtu: 1500 - 20 } }).settle()
  const flow = transfer(mesh, 'n0', `n${MAX_HOPS}`, 5000)
  flow.finish(5000)
  t.ok(flow.isIntact())
  t.equal(mesh.ping('n0', `n${MAX_HOPS + 1}`, { timeoutMs: 2000 }), undefined)
})
