// Names, caches, timers and connections after 60 days, and with counters about to wrap.
import t from 'tap'
import { systemClock } from '#daemon/host/system-clock.js'
import { addressOf } from '#src/base/address.js'
import { Timer } from '#src/base/clock.js'
import { Names } from '#src/context/names.js'
import { RecentMap } from '#src/base/recent-map.js'
import { TokenBucket } from '#src/base/token-bucket.js'
import { AckReader } from '#src/transport/ack-reader.js'
import { profileNamed, TRANSPORTS } from '#src/transport/profiles.js'
import { Receiver } from '#src/transport/receiver.js'
import { Scoreboard } from '#src/transport/scoreboard.js'
import { Sender } from '#src/transport/sender.js'
import { ARRIVAL_TICKS_A_MS, decodeSegment, encodeSegment } from '#src/wire/segment.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { Mesh } from '../support/mesh.js'
import { randomBytes } from '../support/streams.js'

const HOUR_MS = 3_600_000
const UPTIME_MS = 60 * 24 * HOUR_MS
const ECHO = { rrNumber: 0, nr: false }

t.test("a node that nobody has looked at for hours knows its own name and its neighbour's", async (t) => {
  const mesh = new Mesh('pi1-pi2').settle()
  mesh.run(3 * HOUR_MS)
  const { names } = mesh.stack('pi1').context
  t.same([names.label(mesh.address('pi1')), names.label(mesh.address('pi2'))], ['pi1', 'pi2'])
})

t.test('a name outlasts 60 days, and any number of names that are only asked for', async (t) => {
  const clock = new VirtualClock()
  const names = new Names(clock)
  names.learn('Pi1', addressOf('pi1'))
  names.learn('pi2', addressOf('pi3'))
  const asked = Array.from({ length: 10_000 }, (_, index) => names.resolve(`host${index}.example`))
  clock.runUntil(UPTIME_MS)
  t.same([names.label(addressOf('pi1')), names.label(asked.at(-1))], ['pi1', 'host9999.example'])
  t.match([names.label(addressOf('pi3')), names.label(asked[0])], [/^2[\d.]+$/, /^2[\d.]+$/])
})

t.test('a cache keeps what is in use for 60 days, and the rest for one to two periods', async (t) => {
  const clock = new VirtualClock()
  const map = new RecentMap(clock, HOUR_MS, 100)
  const faults = []
  map.set('used', true)
  for (let step = 0; clock.now() < UPTIME_MS; step++) {
    map.set(`young ${step}`, true)
    map.set(`old ${step}`, true)
    clock.runUntil(clock.now() + 0.7 * HOUR_MS)
    if (!map.get('used') || !map.get(`young ${step}`) || map.get(`old ${step - 2}`)) faults.push(step)
  }
  t.same(faults, [])
  clock.runUntil(clock.now() + 2 * HOUR_MS)
  t.equal(map.get('used'), undefined)
})

t.test('a token bucket saves up no more in 60 days than in a second', async (t) => {
  const clock = new VirtualClock()
  const bucket = new TokenBucket(clock, 10)
  const drain = () => Array.from({ length: 100 }, () => bucket.take()).filter(Boolean).length
  clock.runUntil(UPTIME_MS)
  t.equal(drain(), 10)
  clock.runUntil(UPTIME_MS + 250)
  t.equal(drain(), 2)
})

t.test("a timer on the host's clock waits 60 days, though Node's take no more than 2^31 ms", async (t) => {
  const clock = new VirtualClock()
  const at = (delayMs, callback) => clock.at(clock.now() + (delayMs < 2 ** 31 ? delayMs : 1), callback)
  const delaysMs = []
  const firedAtMs = []
  const restorers = [
    t.capture(performance, 'now', () => clock.now()),
    t.capture(globalThis, 'setTimeout', (callback, delayMs) => delaysMs.push(delayMs) < 10 && at(delayMs, callback)),
    t.capture(globalThis, 'setImmediate', (callback) => at(0, callback)),
  ]
  new Timer(systemClock, () => firedAtMs.push(clock.now())).setAfter(UPTIME_MS)
  clock.runUntil(2 * UPTIME_MS)
  for (const { restore } of restorers) restore()
  t.same([firedAtMs, delaysMs.length], [[UPTIME_MS], 3])
})

/** Sends through the wire's 32 bits, and loses every 23rd packet. */
function carry(transport, data, initialSequence, startMs) {
  const clock = new VirtualClock(startMs)
  const receiver = new Receiver(initialSequence)
  const chunks = []
  let packets = 0
  const cross = (body, arrive) => {
    const bytes = encodeSegment({ connectionId: 1, echo: ECHO, body })
    if (++packets % 23 !== 0) clock.at(clock.now() + 8, () => arrive(decodeSegment(bytes).body))
  }
  const send = (sent) =>
    cross(sent, (body) => {
      if (body.type === 'data') receiver.accept(body)
      chunks.push(receiver.read() ?? Buffer.alloc(0))
      const ack = receiver.ack(body.packetNumber, { ticks: Math.round(clock.now() * ARRIVAL_TICKS_A_MS), hops: 1 })
      cross(ack, (answer) => sender.receive({ body: answer, echo: ECHO, isNew: false }))
    })
  const setup = { initialSequence, segmentBytes: 100, peerWindowBytes: 2 ** 20, handshakeRttMs: 16 }
  const sender = new Sender(clock, { send, routeNumber: 0 }, { ...setup, profile: profileNamed(transport) })
  sender.buffer.write(data)
  sender.buffer.end()
  sender.written()
  clock.runUntil(startMs + HOUR_MS, () => sender.isComplete)
  const { bytesAcked, retransmissions } = sender
  return { isIntact: Buffer.concat(chunks).equals(data), bytesAcked, retransmissions }
}

t.test('every transport runs across each wrap of its numbers and its timestamps as it does at the start', async (t) => {
  const data = randomBytes(20_000)
  const ticksWrapMs = Math.floor((Math.ceil((UPTIME_MS * ARRIVAL_TICKS_A_MS) / 2 ** 32) * 2 ** 32) / ARRIVAL_TICKS_A_MS)
  // Packet numbers start where sequence numbers do, so both cross. At 1 Gb/s, 2^52 bytes take more than a year.
  const starts = [
    [2 ** 31 - 150, 2 ** 31 - 100],
    [2 ** 32 - 150, 2 ** 32 - 100],
    [2 ** 32 - 9000, ticksWrapMs - 100],
    [2 ** 52 - 9000, UPTIME_MS],
  ]
  for (const { name } of TRANSPORTS) {
    const fresh = carry(name, data, 0, 0)
    t.ok(fresh.isIntact && fresh.bytesAcked === data.length && fresh.retransmissions > 0, name)
    t.same(
      starts.map((start) => carry(name, data, ...start)),
      starts.map(() => fresh),
      name,
    )
  }
})

t.test('one-way times stay near the truth for 60 days, though the two clocks drift apart', async (t) => {
  for (const drift of [-50e-6, 0, 50e-6]) {
    const scoreboard = new Scoreboard()
    const reader = new AckReader(scoreboard, true, 20)
    const timesMs = []
    for (let number = 0, atMs = 0; atMs < UPTIME_MS; number++, atMs += HOUR_MS / 7) {
      scoreboard.sent(scoreboard.add({ start: number, end: number + 1 }), number, 0, atMs)
      const ticks = Math.round((5 * HOUR_MS + (atMs + 10) * (1 + drift)) * ARRIVAL_TICKS_A_MS) >>> 0
      const body = { packetNumber: number, ranges: [], arrival: { ticks, hops: 1 } }
      timesMs.push(reader.read({ body, echo: ECHO }, number + 1, number + 1, atMs + 20).forward.oneWayMs)
    }
    t.ok(Math.max(...timesMs) <= 40 && timesMs.slice(-10).includes(10), `a drift of ${drift}`)
  }
})
