import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { Script } from '../../support/script.js'
import { connect, transfer } from '../../support/streams.js'

t.test(
  'while the route is down it only probes, and afterwards it resends what is missing with its window intact',
  async (t) => {
    const script = new Script('hopwise').write(100).deliverAll(0, 3).wait(10)
    script.sender.signal('routeFailed')
    script.wait(5000)
    t.same([script.packets.length - script.probes.length, script.sender.timeouts], [10, 0])
    t.equal(script.probes.length, 21)
    script.sender.signal('routeRestored')
    script.wait(20).deliver(script.probes.at(-1), { nr: true })
    t.same(
      script.losses,
      [4, 5, 6, 7, 8, 9].map((segment) => `${segment} routeChange`),
    )
    t.same([script.wait(10).cwnd, script.copies(9).length], [6, 2])
  },
)

t.test('silence brings probes before a timeout, and only what their answer shows missing is sent again', async (t) => {
  const late = new Script('hopwise').write(4).wait(250)
  t.same([late.probes.length, late.deliverAll(0, 3).losses, late.sender.timeouts], [2, [], 0])

  const tail = new Script('hopwise').write(4).deliverAll(0, 2).wait(110)
  t.same(tail.deliver(tail.probes[0]).losses, ['3 validNack'])

  const silent = new Script('hopwise').write(4).wait(950)
  t.same([silent.sender.timeouts, silent.cwnd], [1, 4])
})

t.test('keystrokes share an ACK, and the last of them gets one too', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const { client, server } = connect(mesh, 'a', 'b')
  mesh.run(500)
  const seen = { data: 0, ack: 0, probe: 0 }
  mesh.onArrival = ({ segment }) => segment && seen[segment.type]++
  for (let keys = 0; keys < 30; keys++) {
    client.write(Buffer.of(keys))
    mesh.run(100)
    t.equal(server.bytesRead, keys + 1)
  }
  mesh.run(300)
  t.same([seen, client.connection.stats.bytesSent], [{ data: 30, ack: 9, probe: 1 }, 30])
})

t.test('the last keystroke is sent again if it is lost', async (t) => {
  const script = new Script('hopwise')
  for (let keys = 0; keys < 2; keys++) {
    script.sender.buffer.write(Buffer.of(keys))
    script.sender.written()
    if (keys === 0) script.deliverAll(0, 0)
    script.wait(50)
  }
  t.equal(script.wait(240).probes.length, 0)
  t.same(script.wait(20).deliver(script.probes[0]).losses, ['0.01 validNack'])
})

t.test('the window follows the backlog: it grows with none, holds at the target, and shrinks above it', async (t) => {
  const after = (backlog) => {
    const script = new Script('hopwise').write(1300)
    for (const each of [0, 0, 12, backlog]) script.round(100, { backlog: each }).wait(100)
    return script.cwnd
  }
  const [empty, steady, long] = [0, 12, 40].map(after)
  t.ok(empty > steady + 2 && steady > 12 && long < steady - 5, `${empty}, ${steady}, ${long}`)
})

t.test('a loss cuts the window only if a queue was long, or if some hop cannot see its queue', async (t) => {
  const shareKept = (backlog) => {
    const script = new Script('hopwise')
      .write(1300)
      .round(100, { backlog: 0 })
      .wait(100)
      .round(100, { backlog })
      .wait(100)
    const before = script.cwnd
    script.deliver(script.sender.scoreboard.lowestIndex + 1, { backlog })
    t.match(script.losses, [/validNack/])
    return Math.round((10 * script.cwnd) / before) / 10
  }
  t.same([11, 13, 255].map(shareKept), [1.1, 0.7, 0.5])
})

t.test('few packets ask for an ACK, and the last one always does', async (t) => {
  const asks = (script) => script.packets.map(({ body }) => (body.defersAck ? '-' : 'A')).join('')
  t.same(
    [1, 2, 5, 100].map((segments) => asks(new Script('hopwise').write(segments))),
    ['A', '-A', '--A-A', '--A--A'],
  )
  const mesh = new Mesh('a-b b-c').settle()
  const sent = { ack: 0, data: 0 }
  mesh.drop = ({ segment }) => void (segment && sent[segment.type]++)
  transfer(mesh, 'a', 'c', 3e6).finish()
  t.ok(sent.ack < sent.data / 16, `${sent.ack} ACKs for ${sent.data} segments`)
})

t.test('an idle connection does not probe for a lost route until there is something to send', async (t) => {
  const script = new Script('hopwise')
  script.sender.signal('routeFailed')
  t.same(script.wait(5000).packets, [])
  t.equal(script.write(1).wait(10).probes.length, 1)
  t.equal(script.deliver(script.probes[0]).copies(0).length, 1, 'an answer thaws it with no word from routing')
})

t.test('data flows again soon after an outage, where SACK is still backing off', async (t) => {
  const stallMs = (transport) =>
    Math.max(...[15_000, 19_000, 23_000].map((outageMs) => stallAfter(transport, outageMs)))
  const stallAfter = (transport, outageMs) => {
    const mesh = new Mesh('a-b b-c c-d').settle()
    const flow = transfer(mesh, 'a', 'd', 5e6, { transport })
    mesh.after(1000, () => mesh.cut('b', 'c'))
    mesh.after(1000 + outageMs, () => mesh.join('b', 'c'))
    flow.finish()
    t.ok(flow.isIntact())
    return flow.server.longestStallMs - outageMs
  }
  t.ok(stallMs('hopwise') < 2000)
  t.ok(stallMs('sack') > 3000)
})

t.test('the loss of either relay of a diamond stalls it for under half a second', async (t) => {
  for (let seed = 1; seed <= 10; seed++) {
    const mesh = new Mesh('a-b b-d a-c c-d', { seed }).settle()
    const flow = transfer(mesh, 'a', 'd', 8e6)
    mesh.run(700)
    const first = mesh.path('a', 'd')[1]
    mesh.crash(first)
    mesh.after(700, () => mesh.boot(first))
    mesh.after(1400, () => mesh.crash(first === 'b' ? 'c' : 'b'))
    flow.finish()
    t.ok(flow.isIntact() && flow.server.longestStallMs < 500, `seed ${seed}: ${flow.server.longestStallMs} ms`)
  }
})
