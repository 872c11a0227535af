// A connection whose route returns within its timeout completes. HOPWISE_TEST_SEEDS runs more random schedules.
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { Mesh } from '../../support/mesh.js'
import { connect, randomBytes } from '../../support/streams.js'

const SEEDS = Number(process.env.HOPWISE_TEST_SEEDS ?? 56)
const NAMES = TRANSPORTS.map(({ name }) => name)
const TIMEOUT_MS = 30_000
/** What the links and routing may take to find a path that has returned. Plain AODV's searches back off to 11.2 s. */
const FINDING_MS = { aided: 3000, plain: 16_000 }
const MORE_THAN_A_WINDOW = randomBytes(2 ** 20 + 50_000)
const SOME = randomBytes(30_000, 2)

/** Each brings a connection into a state, and returns when the outage is to start. */
const STATES = {
  'sending SYN': () => {},
  'sending SYN-ACK': ({ mesh, client }) => mesh.run(5000, () => client.connection),
  idle: ({ mesh }) => mesh.run(9900),
  sending({ mesh, near, far, write }) {
    write(near, SOME)
    mesh.run(5000, () => far.bytesRead > 5000)
  },
  'sending to a paused reader'({ mesh, near, far, write }) {
    far.isPaused = true
    write(near, MORE_THAN_A_WINDOW)
    far.end()
    mesh.run(60_000, () => far.connection?.stats.bytesReceived === 2 ** 20)
    mesh.run(5000 + 2000 * mesh.random())
  },
  'half-closed'({ mesh, near }) {
    near.end()
    mesh.run(9900)
  },
  'sending FIN'({ mesh, near, far }) {
    far.end()
    mesh.run(1000)
    mesh.after(0, () => near.end())
  },
  'waiting for the last ACK'({ mesh, near, far }) {
    far.end()
    mesh.run(1000)
    near.end()
    mesh.run(5000, () => far.isClosed)
  },
}

const OUTAGES = {
  'the first link': (mesh) => mesh.cut('a', 'b'),
  'the last link': (mesh) => mesh.cut('b', 'c'),
  'the way there': (mesh) => (mesh.drop = ({ from, to }) => from === 'b' && to === 'c'),
  'the way back': (mesh) => (mesh.drop = ({ from, to }) => from === 'b' && to === 'a'),
}

/** What went wrong, if anything. `spansMs` are the lengths of an outage, of the time until the next, and so on. */
function faultOf({ transport, state, outage, spansMs, isServerNear, timeoutMs = TIMEOUT_MS, ...meshOptions }) {
  const mesh = new Mesh('a-b b-c', meshOptions).settle()
  const { client, server, finish } = connect(mesh, 'a', 'c', { transport, timeoutMs, connectTimeoutMs: timeoutMs })
  const [near, far] = isServerNear ? [server, client] : [client, server]
  let sent = Buffer.alloc(0)
  STATES[state]({ mesh, client, near, far, write: (end, data) => end.write((sent = data)) })
  for (const [index, spanMs] of spansMs.entries()) {
    if (index % 2 === 0) OUTAGES[outage](mesh)
    mesh.run(spanMs)
    mesh.drop = undefined
    for (const name of 'ac') if (!mesh.isLinked('b', name)) mesh.join('b', name)
  }
  // Whoever was paused or idle stays so for longer than any timer that the outage has started.
  mesh.run(timeoutMs + 15_000)
  far.isPaused = false
  if (far.connection) far.read()
  for (const end of [near, far]) end.end()
  if (!finish()) return 'it hangs'
  return (client.error ?? server.error)?.message ?? (far.received.equals(sent) ? undefined : 'wrong bytes')
}

function check(t, schedules) {
  const faults = schedules.flatMap((schedule) => {
    const fault = faultOf(schedule)
    return fault ? `${fault}: ${JSON.stringify(schedule)}` : []
  })
  t.same(faults, [], `${schedules.length} schedules`)
}

const longestMs = TIMEOUT_MS - FINDING_MS.aided
const each = (lists) =>
  Object.entries(lists).reduce(
    (rows, [key, values]) => rows.flatMap((row) => values.map((value) => ({ ...row, [key]: value }))),
    [{}],
  )

t.test('in any state, on either side, the default transport outlasts the longest outage', async (t) => {
  const [state, outage] = [STATES, OUTAGES].map(Object.keys)
  check(t, each({ state, outage, isServerNear: [false, true], spansMs: [[longestMs]] }))
})

t.test('so does every transport, though it has backed off or frozen for longer than is left', async (t) => {
  const state = ['sending', 'waiting for the last ACK']
  check(t, each({ transport: NAMES, state, outage: ['the first link', 'the last link'], spansMs: [[longestMs]] }))
})

t.test('also with plain AODV, where no keep-alive helps', async (t) => {
  const schedule = { state: 'sending', outage: 'the last link', plainAodv: true, timeoutMs: 90_000 }
  check(
    t,
    NAMES.map((transport) => ({ ...schedule, transport, spansMs: [90_000 - FINDING_MS.plain] })),
  )
})

t.test('two outages do not add up, though a sender that has backed off sends nothing between them', async (t) => {
  const spansMs = [30_000, 40_000].map((firstMs) => [firstMs, 5000, 110_000])
  check(t, each({ transport: ['reno'], state: ['sending'], outage: ['the last link'], timeoutMs: [120_000], spansMs }))
})

t.test('the last ACK is kept for a peer whose timeout is long', async (t) => {
  check(t, [{ state: 'waiting for the last ACK', outage: 'the first link', timeoutMs: 600_000, spansMs: [500_000] }])
})

t.test('a SYN-ACK that comes late does not reset a peer that waits for the last ACK', async (t) => {
  const mesh = new Mesh('a-c').settle()
  let synAck
  mesh.onArrival = ({ packet, segment }) => (synAck ??= segment?.type === 'synAck' ? packet : undefined)
  const { client, server, finish } = connect(mesh, 'a', 'c')
  client.end()
  mesh.run(1000)
  const { connections } = mesh.stack('c')
  const receive = connections.receive.bind(connections)
  connections.receive = () => (connections.receive = receive)
  server.end()
  mesh.run(20)
  t.same([client.isClosed, server.isClosed], [true, false])
  mesh.stack('a').connections.receive(synAck)
  finish()
  t.same([server.isDelivered, server.error], [true, undefined])
})

t.test('random schedules of two outages, over links that lose and reorder', async (t) => {
  const schedules = Array.from({ length: SEEDS }, (_, index) => {
    const random = seededRandom(index, 1000)
    const pick = (items) => items[Math.floor(random() * items.length)]
    const plainAodv = random() < 0.25
    const timeoutMs = plainAodv ? 90_000 : TIMEOUT_MS
    const outageMs = () => Math.round((timeoutMs - 2 * FINDING_MS[plainAodv ? 'plain' : 'aided']) * random() ** 0.5)
    return {
      seed: index,
      transport: NAMES[index % NAMES.length],
      state: pick(Object.keys(STATES)),
      outage: pick(Object.keys(OUTAGES)),
      isServerNear: random() < 0.5,
      link: { loss: pick([0, 0.02]), jitterMs: pick([0, 3]), duplication: pick([0, 0.05]) },
      plainAodv,
      timeoutMs,
      spansMs: [outageMs(), timeoutMs * (plainAodv ? 1 : 0.6), outageMs()],
    }
  })
  check(t, schedules)
})
