import t from 'tap'
import { ReplayWindow, WINDOW_FRAMES } from '#src/link/sealing/replay-window.js'
import { seededRandom } from '#src/base/random.js'
import { readEnvelope } from '#src/wire/sealed.js'
import { inject, KEY, keyed, OTHER, record } from '../../support/keyed.js'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

t.test('a keyed mesh carries a stream through loss, and shows neither it nor a name', async (t) => {
  const mesh = keyed('alpha-bravo bravo-charlie', { link: { loss: 0.1, jitterMs: 3, duplication: 0.05 } })
  const frames = record(mesh, 'alpha', 'bravo')
  const flow = transfer(mesh.settle(), 'alpha', 'charlie', 300_000)
  flow.finish()
  t.ok(flow.isIntact())
  const heard = Buffer.concat(frames)
  t.same(
    [flow.data.subarray(0, 16), flow.data.subarray(-16), 'alpha', 'hopwise'].filter((text) => heard.includes(text)),
    [],
  )
  t.equal(Math.max(...frames.map(({ length }) => length)), 1500 - 48)
})

t.test('members become neighbours as soon as without a key', async (t) => {
  const mesh = keyed('a-b b-c')
  mesh.run(400)
  t.equal(mesh.stack('b').neighbours.activeLinks().length, 2)
})

for (const [keys, seenAs, sees] of [
  [[OTHER], 'wrongKey', 'wrongKey'],
  [undefined, 'hasNoKey', 'hasKey'],
]) {
  t.test(`an outsider (${seenAs}) learns no route and plants none, and each side knows why`, async (t) => {
    const mesh = keyed('a-b')
    mesh.boot('x', { keys })
    for (const name of ['a', 'b']) mesh.join('x', name)
    t.ok(mesh.settle().ping('a', 'b'))
    t.notOk(mesh.ping('x', 'b') ?? mesh.ping('a', 'x'))
    t.same(
      [mesh.stack('x').routing.routes(), mesh.route('a', 'x'), [...mesh.stack('x').neighbours.all()]],
      [[], undefined, []],
    )
    const reasons = (name) =>
      mesh
        .stack(name)
        .neighbours.admission.unauthenticated.all()
        .map(({ reason }) => reason)
    t.same([reasons('a'), reasons('x')], [[seenAs], [sees, sees]])
    t.ok(mesh.counters('a').droppedWrongKey > 0)
    t.ok(mesh.counters('a').framesSent < 10 * (mesh.nowMs / 1000), 'and they do not keep greeting each other')
  })
}

t.test('a frame with any bit altered, or cut short, is counted and dropped, with no answer', async (t) => {
  const mesh = keyed('a-b')
  const frames = record(mesh, 'a', 'b')
  mesh.settle().ping('a', 'b')
  const withheld = []
  mesh.drop = ({ from, bytes }) => from === 'a' && withheld.push(bytes)
  mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, Buffer.from('text'))
  const altered = [...frames.slice(0, 4), withheld[0]].flatMap((frame) =>
    Array.from({ length: 9 * frame.length }, (_, bit) => {
      const copy = Buffer.from(frame)
      copy[bit >> 3] ^= 1 << (bit & 7)
      return bit < 8 * frame.length ? copy : frame.subarray(0, bit - 8 * frame.length)
    }),
  )
  const { taken, sent, dropped, rise } = inject(mesh, 'b', altered)
  t.same([taken, sent, dropped], [0, 0, altered.length])
  t.ok(rise('droppedForged') > altered.length / 3)
  t.equal(inject(mesh, 'b', withheld.slice(0, 1)).taken, 1, 'the true one is still taken')
})

for (const [what, action] of Object.entries({
  'at once': () => {},
  'after the receiver has restarted': (mesh) => mesh.boot('b'),
  'after the receiver has restarted and met the sender again': (mesh) => mesh.boot('b') && mesh.settle(),
  'after the sender has restarted': (mesh) => mesh.boot('a') && mesh.settle(),
  'after both have restarted': (mesh) => mesh.boot('a') && mesh.boot('b') && mesh.settle(),
  'after the sender has been forgotten': (mesh) => mesh.crash('a') ?? mesh.run(200_000),
  'after a change of key and back': (mesh) =>
    [[OTHER], [KEY]].forEach((keys) =>
      ['a', 'b'].forEach((name) => mesh.stack(name).neighbours.admission.setKeys(keys)),
    ),
})) {
  t.test(`a recording is refused ${what}`, async (t) => {
    const mesh = keyed('a-b b-c')
    const frames = record(mesh, 'a', 'b')
    transfer(mesh.settle(), 'a', 'c', 20_000).finish()
    mesh.run(100)
    const recording = [...frames]
    action(mesh)
    for (const name of ['b', 'c', 'b'])
      t.hasStrict(inject(mesh, name, recording), { taken: 0, dropped: recording.length }, name)
    mesh.run(3000)
    t.notOk(mesh.events.some(({ kind }) => kind === 'addressConflict'))
  })
}

t.test('no nonce repeats under one key: not across nodes, restarts or a full counter', async (t) => {
  const mesh = keyed('a-b')
  const used = []
  const sealerOf = (name) => mesh.stack(name).neighbours.admission.sealer
  mesh.drop = ({ from, bytes }) =>
    void used.push({ salt: sealerOf(from).own.salt.toString('hex'), counter: readEnvelope(bytes).counter })
  mesh.settle().boot('a')
  const flow = transfer(mesh.settle(), 'a', 'b', 3e6)
  // More sessions than there are epochs.
  for (const counter of [2 ** 31, ...Array(5).fill(2 ** 32)]) {
    sealerOf('a').own.counter = counter - 20
    mesh.run(150)
  }
  t.notOk(flow.server.isClosed)
  flow.finish()
  t.ok(flow.isIntact() && flow.server.longestStallMs < 200, `the longest stall is ${flow.server.longestStallMs} ms`)
  t.equal(used.filter(({ counter }) => counter === 2 ** 32 - 1).length, 5)
  t.equal(new Set(used.map(({ salt, counter }) => `${salt} ${counter}`)).size, used.length)
})

t.test('a key is rotated under a transfer, which hardly notices, and the old key is then of no use', async (t) => {
  const mesh = keyed('a-b b-c c-d').settle()
  const flow = transfer(mesh, 'a', 'd', 10e6)
  for (const keys of [[KEY, OTHER], [OTHER, KEY], [OTHER]]) {
    for (const name of 'cadb') {
      mesh.run(300)
      mesh.stack(name).neighbours.admission.setKeys(keys)
    }
  }
  t.notOk(flow.server.isClosed)
  flow.finish()
  t.ok(flow.isIntact() && flow.server.longestStallMs < 200, `the longest stall is ${flow.server.longestStallMs} ms`)
  t.same(
    [...'abcd'].map((name) => mesh.counters(name).linkFailures + mesh.counters(name).droppedForged),
    [0, 0, 0, 0],
  )
  mesh.boot('a')
  t.notOk(mesh.settle().ping('a', 'b'))
})

t.test('two nodes with one name are reported, as neighbours, by a node between them, and from afar', async (t) => {
  for (const keys of [undefined, [KEY]]) {
    for (const [links, witness] of [
      ['a-x', 'a'],
      ['a-b b-x', 'b'],
      ['a-b b-c c-d d-x', 'a'],
    ]) {
      const mesh = new Mesh(links, { keys })
      mesh.boot('x', { name: 'a' })
      mesh.run(8000)
      mesh.stack('x').routing.discover(1)
      mesh.run(3000)
      t.ok(
        mesh.events.some(({ kind, node }) => kind === 'addressConflict' && node === witness),
        links,
      )
    }
  }
})

/** Runs until a has sent a frame that b misses. */
function missedFrame(mesh) {
  let missed
  mesh.drop = ({ from, bytes }) => from === 'a' && !missed && (missed = bytes)
  mesh.run(10_000, () => missed)
  return missed
}

t.test(
  'a frame that was missed is taken for 3 s after the next, never after 9 s, and never from elsewhere',
  async (t) => {
    for (const [lateMs, from, taken] of [
      [2900, 'a', 1],
      [10_100, 'a', 0],
      [600_000, 'a', 0],
      [1100, 'outsider', 0],
    ]) {
      const outcomes = [0, 700, 1400, 2100, 2800].slice(0, lateMs > 60_000 ? 1 : undefined).map((phaseMs) => {
        const mesh = keyed('a-b').settle()
        mesh.run(phaseMs)
        const missed = missedFrame(mesh)
        mesh.run(lateMs)
        return `${inject(mesh, 'b', [missed], from).taken} ${mesh.stack('b').neighbours.linkTo(mesh.address('a')).endpoint}`
      })
      t.same([...new Set(outcomes)], [`${taken} a`], `${lateMs} ms late from ${from}`)
    }
  },
)

t.test('frames that are all held back, and handed over in order, are not taken 60 s late', async (t) => {
  for (const gapMs of [2000, 20_000, 55_000]) {
    const mesh = keyed('a-b').settle()
    const held = []
    mesh.drop = ({ from, bytes }) => from === 'a' && held.push({ bytes, atMs: mesh.nowMs })
    const takenLateMs = []
    while (mesh.nowMs < 600_000) {
      mesh.run(gapMs)
      const { bytes, atMs } = held.shift()
      if (inject(mesh, 'b', [bytes]).taken > 0) takenLateMs.push(mesh.nowMs - atMs)
    }
    t.ok(Math.max(...takenLateMs) < 60_000, `one in ${gapMs} ms`)
    t.equal(takenLateMs.length > 0, gapMs < 50_000)
  }
})

t.test('proofs are renewed with no frame lost, among few neighbours or many', async (t) => {
  for (const count of [1, 8]) {
    const mesh = keyed(Array.from({ length: count }, (_, index) => `hub-n${index}`).join(' '))
    mesh.run(10_000)
    const unproven = () => [...mesh.nodes.keys()].map((name) => mesh.counters(name).droppedUnproven)
    const before = unproven()
    mesh.run(300_000)
    t.same(unproven(), before)
  }
})

t.test('among many that all hear each other, renewals cost a node about 30 bytes a second', async (t) => {
  const names = Array.from({ length: 12 }, (_, index) => `n${index}`)
  const mesh = keyed(names.flatMap((a, index) => names.slice(0, index).map((b) => `${a}-${b}`)).join(' '))
  mesh.run(120_000)
  let bytesSent = 0
  mesh.drop = ({ bytes }) => void (bytesSent += readEnvelope(bytes).salt ? 62 + bytes.length : 0)
  mesh.run(600_000)
  const perSecond = bytesSent / names.length / 600
  t.ok(perSecond > 20 && perSecond < 35, `${perSecond} bytes a second`)
})

t.test('the replay window agrees with a list of all that was seen', async (t) => {
  const [random, window, seen] = [seededRandom(1), new ReplayWindow(), new Set()]
  let [highest, mistakes] = [2 ** 31 - 1e6, 0]
  window.add(highest)
  seen.add(highest)
  for (let step = 0; step < 50_000; step++) {
    const reach = [10, 100, 2 * WINDOW_FRAMES][Math.floor(3 * random() ** 4)]
    const counter = highest + Math.round(reach * (2 * random() - 1.3))
    const isNew = !seen.has(counter) && counter > highest - WINDOW_FRAMES
    if (window.isNew(counter) !== isNew) mistakes++
    if (isNew) window.add(counter)
    seen.add(counter)
    highest = Math.max(highest, counter)
  }
  t.equal(mistakes, 0)
})
