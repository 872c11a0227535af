// What a sender without the key gets from a node that has one: no answer, and little of its time.
import t from 'tap'
import { randomBytes, seededRandom } from '#src/base/random.js'
import { encodeFrame } from '#src/wire/frame.js'
import { encodeGreeting, readEnvelope, sealFrame } from '#src/wire/sealed.js'
import { inject, KEY, keyed, OTHER, record } from '../../support/keyed.js'

const random = seededRandom(1)
const FORGER = OTHER.derive(Buffer.alloc(16))

const reasons = (mesh, name) =>
  mesh
    .stack(name)
    .neighbours.admission.unauthenticated.all()
    .map(({ reason }) => reason)

/** Makes a node like a socket that only listens: its hellos go to its neighbours alone. */
function listenOnly(mesh, name) {
  const { carrier } = mesh.nodes.get(name)
  carrier.broadcast = (frame, heard) => heard().forEach((to) => carrier.send(frame, to))
}

/** Makes a node send as release 0.1.0 does, with no mark on its salt or its hellos, and answer any hello. */
function unmark(mesh, name, key) {
  const { sealer } = mesh.stack(name).neighbours.admission
  const salt = randomBytes(random, 16)
  const aead = key.derive(salt)
  Object.assign(sealer.own, { salt, aead })
  sealer.seal = (frame) => sealFrame(frame, aead, 0, sealer.own.counter++)
  sealer.keyring.isMembersMark = () => true
  sealer.refuse = ({ boot }, _, origin) => sealer.challenge(boot, origin, 'soon', 'marked') ?? 'unproven'
}

function forgedGreeting(toBoot, { address = 1, boot = 2, salt = randomBytes(random, 16) } = {}) {
  const greeting = { session: 0, wantsAnswer: true, token: Buffer.alloc(12), echo: Buffer.alloc(12) }
  return sealFrame(encodeGreeting({ address, boot, salt }, toBoot, greeting), FORGER, 0, 1e6)
}

function forgedHello(boot, counter) {
  const hello = { intervalMs: 1000, name: 'x', heard: [] }
  return sealFrame(encodeFrame({ sender: 1, boot, body: { kind: 'hello', hello } }), FORGER, 0, counter)
}

function countingKey() {
  const key = { ...KEY, derivations: 0, derive: (salt) => (key.derivations++, KEY.derive(salt)) }
  return key
}

for (const [keys, reason] of [
  [[OTHER], 'wrongKey'],
  [undefined, 'hasNoKey'],
]) {
  t.test(`a node that calls (${reason}) hears nothing at all, and is named`, async (t) => {
    const mesh = keyed('a-x')
    mesh.boot('x', { keys })
    listenOnly(mesh, 'a')
    const heard = record(mesh, 'a', 'x')
    mesh.run(200_000)
    t.same([heard.length, reasons(mesh, 'a')], [0, [reason]])
  })
}

t.test("forged frames of every kind get no answer, in a stranger's name or a neighbour's", async (t) => {
  const mesh = keyed('a-b').settle()
  const toBoot = mesh.stack('b').context.boot
  const hop = { toBoot, sequence: 1, acknowledged: 0 }
  const outcome = { taken: 0, sent: 0 }
  for (const { address, boot } of [{ address: 1, boot: 2 }, mesh.stack('a').context]) {
    for (let round = 0; round < 40; round++) {
      const frames = [
        { body: { kind: 'flood', message: Buffer.alloc(24) } },
        { hop, body: { kind: 'probe' } },
        { hop, body: { kind: 'routing', message: Buffer.alloc(24) } },
      ].map((frame) => encodeFrame({ sender: address, boot, ...frame }))
      const sealed = frames.map((frame) => sealFrame(frame, FORGER, round, 1e6 + round))
      const others = [forgedGreeting(toBoot, { address, boot }), forgedHello(round, round)]
      const { taken, sent } = inject(mesh, 'b', [...frames, ...sealed, ...others])
      outcome.taken += taken
      outcome.sent += sent
      mesh.run(600)
    }
  }
  t.same(outcome, { taken: 0, sent: 0 })
})

t.test("a recording of a neighbour's frames gets no answer", async (t) => {
  const mesh = keyed('a-b')
  const frames = record(mesh, 'a', 'b')
  mesh.settle().ping('a', 'b')
  mesh.run(100_000)
  t.hasStrict(inject(mesh, 'b', [...frames]), { taken: 0, sent: 0 })
})

t.test('one hello with no mark gets no answer, however often it is repeated', async (t) => {
  const mesh = keyed('b')
  const sent = Array.from({ length: 30 }, () => (mesh.run(1000), inject(mesh, 'b', [forgedHello(1, 7)]).sent))
  t.equal(Math.max(...sent), 0)
})

t.test('a member is taken by a node that only listens: at once, or with no marks at its second hello', async (t) => {
  for (const [isMarked, withinMs] of [
    [true, 400],
    [false, 1500],
  ]) {
    const mesh = keyed('a-x')
    listenOnly(mesh, 'a')
    if (!isMarked) unmark(mesh, 'x', KEY)
    mesh.run(withinMs)
    t.ok(mesh.stack('a').neighbours.linkTo(mesh.address('x')) && mesh.ping('x', 'a'))
    mesh.run(300_000)
    t.same(reasons(mesh, 'a'), [])
    t.notOk(mesh.events.some(({ kind }) => kind === 'neighbourDown'))
  }
})

t.test('a caller with no marks and the wrong key is challenged once a minute, and is named', async (t) => {
  const mesh = keyed('a-x')
  mesh.boot('x', { keys: [OTHER] })
  unmark(mesh, 'x', OTHER)
  // Release 0.1.0 answers a greeting that it cannot open with one of its own.
  const { sealer } = mesh.stack('x').neighbours.admission
  sealer.openGreeting = (_sealed, envelope, _salt, _known, origin) => sealer.refuse(envelope, undefined, origin)
  listenOnly(mesh, 'a')
  const heard = record(mesh, 'a', 'x')
  mesh.run(170_000)
  t.same([heard.length, reasons(mesh, 'a')], [3, ['wrongKey']])
})

for (const [flood, endpointOf, mostASecond] of [
  ['one endpoint', () => 'outsider', 10],
  ['ever new endpoints', (count) => `outsider ${count}`, 100],
]) {
  t.test(`a flood of greetings from ${flood} costs few derivations, and locks no member out`, async (t) => {
    const key = countingKey()
    const mesh = keyed('b-known new old')
    const { context, neighbours } = mesh.boot('b', { keys: [key] })
    const { carrier } = mesh.nodes.get('b')
    unmark(mesh, 'old', KEY)
    mesh.settle().after(2000, () => ['new', 'old'].forEach((name) => mesh.join('b', name)))
    const [derivedBefore, eventsBefore] = [key.derivations, mesh.events.length]
    for (let count = 0; count < 10_000; count++) {
      neighbours.receive(carrier, endpointOf(count), forgedGreeting(context.boot, { boot: count }))
      mesh.run(0.5)
    }
    const derivations = key.derivations - derivedBefore
    t.ok(derivations <= (5 + 1) * mostASecond + 2, `${derivations} derivations in 5 s`)
    t.same(neighbours.activeLinks().length, 3)
    t.ok(mesh.events.length - eventsBefore < 100)
    t.ok(context.counters.droppedRateLimit > 9000)
  })
}

t.test("a member's salt, copied into forged greetings, costs one derivation", async (t) => {
  const key = countingKey()
  const mesh = keyed('a-c')
  const frames = record(mesh, 'a', 'c')
  mesh.settle()
  const { salt } = frames.map(readEnvelope).find((envelope) => envelope.salt)
  const { boot } = mesh.boot('b', { keys: [key] }).context
  const before = key.derivations
  const greetings = Array.from({ length: 100 }, (_, index) => forgedGreeting(boot, { boot: index, salt }))
  t.same([inject(mesh, 'b', greetings).sent, key.derivations - before], [0, 1])
})

t.test('a sender that changes its story with every frame causes a bounded number of events', async (t) => {
  const mesh = keyed('b')
  const stories = [
    Buffer.alloc(20, 2),
    encodeFrame({ sender: 1, boot: 2, body: { kind: 'flood', message: Buffer.of(1) } }),
  ]
  inject(mesh, 'b', Array(500).fill(stories).flat())
  t.equal(mesh.events.length, 64)
})
