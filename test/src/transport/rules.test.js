// Rules that a transfer would complete without, only later or at more cost: each on its own, with little data.
import t from 'tap'
import { Equation } from '#src/transport/congestion/equation.js'
import { DEFAULT_TRANSPORT, TRANSPORTS } from '#src/transport/profiles.js'
import { RescaledTiming, welcomeRatio } from '#src/transport/timing/rescaled.js'
import { StandardTiming } from '#src/transport/timing/standard.js'
import { decodeSegment } from '#src/wire/segment.js'
import { Mesh } from '../../support/mesh.js'
import { Script } from '../../support/script.js'
import { connect, End } from '../../support/streams.js'

const pair = () => new Mesh('a-b').settle()

/** The segments that reach a node from now on, and that it never sees. */
function swallow(mesh, name) {
  const segments = []
  mesh.stack(name).connections.receive = ({ payload }) =>
    segments.push({ ...decodeSegment(payload).body, atMs: mesh.nowMs })
  return segments
}

t.test('SYNs slow down to a quarter of the wait, and speed up again towards the deadline', async (t) => {
  const mesh = pair()
  const syns = swallow(mesh, 'b')
  const startMs = mesh.nowMs
  const { client, finish } = connect(mesh, 'a', 'b')
  finish()
  const gapsMs = syns.slice(1).map(({ atMs }, before) => Math.round(atMs - syns[before].atMs))
  t.same([gapsMs[0], gapsMs.at(-1), client.closedAtMs - startMs], [300, 300, 10_000])
  t.ok(Math.max(...gapsMs) > 1000 && Math.max(...gapsMs) <= 1250, `${gapsMs}`)
})

t.test('the side that answers a SYN waits for its timeout from the latest one', async (t) => {
  const mesh = pair()
  const answers = swallow(mesh, 'a')
  const startMs = mesh.nowMs
  connect(mesh, 'a', 'b', { timeoutMs: 12_000 })
  mesh.run(60_000)
  t.equal(Math.round((answers.at(-1).atMs - startMs) / 1000), 10 + 12)
})

t.test('a refusal, a reset and a restart are told apart', async (t) => {
  const mesh = pair()
  const refused = new End(mesh.clock)
  mesh.stack('a').connections.connect(mesh.address('b'), 80, {}, (result) => refused.attach(result))
  const [reset, restarted] = [connect(mesh, 'a', 'b'), connect(mesh, 'a', 'b')]
  mesh.run(100)
  reset.server.connection.abort()
  mesh.run(100)
  mesh.boot('b')
  restarted.finish(15_000)
  t.same(
    [refused, reset.client, restarted.client].map(({ error }) => error.code),
    ['ECONNREFUSED', 'ECONNRESET', 'EPEERRESTARTED'],
  )
})

t.test('a writer is called back once after a write that was cut short, and not after a whole one', async (t) => {
  const mesh = pair()
  const { client } = connect(mesh, 'a', 'b')
  mesh.run(100)
  const { connection } = client
  const calls = t.capture(connection.listener, 'writable')
  const outcomes = [1000, 200_000].map((length) => {
    const isWhole = connection.write(Buffer.alloc(length)) === length
    mesh.run(1000)
    return [isWhole, calls().length]
  })
  t.same(outcomes, [
    [true, 0],
    [false, 1],
  ])
})

t.test("a sender goes as far as the peer's window has ever reached, and never beyond 16 MiB", async (t) => {
  const script = new Script('reno', { peerWindowBytes: 100, segmentBytes: 60_000 })
  const { sender } = script
  sender.congestion.cwnd = 1000
  const sentAfter = (windowBytes) => {
    const body = { cumulative: 100, windowBytes, ranges: [] }
    sender.receive({ body, echo: { rrNumber: 0, nr: false }, isNew: false })
    for (let writes = 0; writes < 140; writes++) script.write(1200)
    return sender.buffer.next - 100
  }
  script.write(1)
  t.same([0, 120_000, 0].map(sentAfter), [0, 120_000, 120_000])
  const most = sentAfter(2 ** 31)
  t.ok(most > 2 ** 24 - 60_000 && most <= 2 ** 24, `${most}`)
})

t.test('equation: with fewer than eight loss intervals, the mean is of those that there are', async (t) => {
  const equation = new Equation({ timing: { srttMs: 100 }, initialWindow: 4 })
  const before = 1 / equation.gapMs
  equation.lost()
  // The first interval is the one that halves the rate, found in steps of 5%.
  const share = 1 / equation.gapMs / before
  t.ok(share >= 0.5 && share < 0.55, `${share}`)
})

t.test("a timeout is scaled only after a link failure, and is otherwise RFC 6298's", async (t) => {
  const timings = [new RescaledTiming({ minRtoMs: 1 }, welcomeRatio), new StandardTiming({ minRtoMs: 1 })]
  const rtosAfter = (rttMs, nowMs) =>
    timings.map(
      (timing) => (timing.acknowledged({ rttMs, nowMs, answered: { sentAtMs: nowMs - rttMs } }), timing.rtoMs),
    )
  rtosAfter(100, 1000)
  const [rescaled, standard] = rtosAfter(200, 2000)
  t.equal(rescaled, standard)
  timings[0].timedOut('linkFailure')
  t.equal(rtosAfter(400, 3000)[0], 2 * rescaled)
})

t.test('every transport has a name of its own, a summary and a source', async (t) => {
  t.equal(DEFAULT_TRANSPORT, 'hopwise')
  t.equal(new Set(TRANSPORTS.map(({ name }) => name)).size, TRANSPORTS.length)
  t.same(
    TRANSPORTS.filter(({ name, summary, source }) => !name || !summary || !source),
    [],
  )
})
