import fc from 'fast-check'
import t from 'tap'
import { addressOf, formatAddress } from '#src/base/address.js'
import { decodeFrame, encodeFrame, splitFrames } from '#src/wire/frame.js'
import { decodeSegment, encodeSegment } from '#src/wire/segment.js'
import { ahead16, unwrap32 } from '#src/wire/serial.js'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')

// Other releases rely on these bytes: docs/wire-format.md.
t.test('version 1 of the frames', async (t) => {
  const from = { sender: 0xf0000001, boot: 0xb007 }
  const hop = { toBoot: 0xb008, sequence: 5, acknowledged: 4, arq: undefined }
  const packet = {
    source: 1,
    destination: 2,
    protocol: 3,
    hopLimit: 64,
    hopCount: 1,
    routeNumber: 7,
    isNew: true,
    notices: 'restorationToSender',
    isEcnCapable: true,
    isCongested: false,
    backlog: 6,
  }
  const cases = [
    [
      {
        ...from,
        hop: undefined,
        body: { kind: 'hello', hello: { intervalMs: 1000, name: 'pi', heard: [9], part: undefined } },
      },
      '01 01 0016 f0000001 0000b007 03e8 01 02 7069 00000009',
    ],
    [{ ...from, hop: undefined, body: { kind: 'flood', message: hex('aa') } }, '01 02 000d f0000001 0000b007 aa'],
    [
      { ...from, hop, body: { kind: 'packet', packet: { ...packet, otherFlags: 0x80, payload: hex('aa') } } },
      '01 03 0028 f0000001 0000b007 0000b008 00000005 00000004 00000001 00000002 03 40 01 8d 0007 06 aa',
    ],
    [
      { ...from, hop, body: { kind: 'routing', message: hex('aa') } },
      '01 04 0019 f0000001 0000b007 0000b008 00000005 00000004 aa',
    ],
    [{ ...from, hop, body: { kind: 'probe' } }, '01 05 0018 f0000001 0000b007 0000b008 00000005 00000004'],
    [
      {
        ...from,
        hop: { ...hop, arq: { order: 9, kept: 2, ackEvery: 4, expected: 3, arrival: 8 } },
        body: { kind: 'ack', held: hex('06') },
      },
      '01 46 0023 f0000001 0000b007 0000b008 00000005 00000004 00000009 1802 0003 0008 06',
    ],
  ]
  for (const [frame, text] of cases) {
    t.same(encodeFrame(frame), hex(text), frame.body.kind)
    t.same(decodeFrame(hex(text)), frame)
  }
})

t.test('frames that the host has joined are parted, and nonsense is left whole', async (t) => {
  const flood = (length) =>
    encodeFrame({ sender: 1, boot: 2, body: { kind: 'flood', message: Buffer.alloc(length, 7) } })
  const frames = [100, 100, 3].map(flood)
  t.same(splitFrames(Buffer.concat(frames)), frames)
  for (const bytes of [Buffer.alloc(0), Buffer.alloc(50), Buffer.alloc(50, 255)]) t.same(splitFrames(bytes), [bytes])
})

t.test('version 1 of the segments', async (t) => {
  const handshake = {
    senderId: 1,
    initialSequence: 2,
    boot: 3,
    windowBytes: 4,
    segmentBytes: 5,
    port: 80,
    transport: 'sack',
  }
  const ack = {
    packetNumber: 1,
    cumulative: 2,
    windowBytes: 3,
    ranges: [{ start: 4, end: 5 }],
    truncated: true,
    echoesCongestion: true,
    arrival: { ticks: 6, hops: 2 },
    backlog: 9,
  }
  const cases = [
    [
      { type: 'syn', ...handshake },
      '01 01 0007 00000009 00000001 00000002 00000003 00000004 0005 0050 04 7361636b 0000000000000000000000',
    ],
    [
      { type: 'synAck', ...handshake },
      '02 01 0007 00000009 00000001 00000002 00000003 00000004 0005 0050 04 7361636b 0000000000000000000000',
    ],
    [
      { type: 'data', packetNumber: 1, sequence: 2, fin: true, stopsEcho: false, defersAck: true, payload: hex('aa') },
      '03 43 0007 00000009 00000001 00000002 aa',
    ],
    [{ type: 'probe', packetNumber: 1 }, '04 01 0007 00000009 00000001'],
    [{ type: 'ack', ...ack }, '05 bd 0007 00000009 00000001 00000002 00000003 01 00000004 00000005 00000006 02 09'],
    [{ type: 'reset', boot: 3, reason: 'refused' }, '06 01 0007 00000009 00000003 02'],
  ]
  for (const [body, text] of cases) {
    const segment = { connectionId: 9, echo: { rrNumber: 7, nr: true }, body }
    t.same(encodeSegment(segment), hex(text), body.type)
    t.same(decodeSegment(hex(text)), segment)
  }
})

t.test('a name gives the same address in every release, in any letter case', async (t) => {
  // The SHA-256 of "abc" starts with ba7816bf.
  t.equal(formatAddress(addressOf('abc')), '250.120.22.191')
  t.equal(addressOf('ABC'), addressOf('abc'))
  t.equal(addressOf('10.0.0.1'), 0x0a000001)
  for (const name of ['', '-a', 'a b', 'a\u001b[2J', '<img>', 'x'.repeat(64), '10.0.0.256', undefined, 7]) {
    t.throws(() => addressOf(name), { code: 'EINVAL' })
  }
})

t.test('numbers compare across their wrap', async (t) => {
  t.equal(ahead16(1, 0xffff), 2)
  t.equal(ahead16(0xffff, 1), -2)
  t.equal(unwrap32(3, 2 ** 32 - 2), 2 ** 32 + 3)
  t.equal(unwrap32(2 ** 32 - 2, 5 * 2 ** 32 + 3), 5 * 2 ** 32 - 2)
})

function busyMesh(options) {
  const mesh = new Mesh('a-b b-c', { link: { loss: 0.05 }, ...options })
  const frames = []
  mesh.drop = (crossing) => void frames.push(crossing)
  mesh.settle().ping('a', 'c')
  transfer(mesh, 'a', 'c', 50_000).finish()
  mesh.drop = undefined
  return { mesh, frames }
}

t.test('a frame fits the MTU over IPv6, with room for a seal', async (t) => {
  for (const mtu of [576, 1500]) {
    const largest = Math.max(...busyMesh({ mtu }).frames.map(({ bytes }) => bytes.length))
    t.equal(largest + 40 + 8 + 20, mtu)
  }
})

t.test('truncated, random and wrong-version datagrams are counted and dropped', async (t) => {
  const { mesh, frames } = busyMesh()
  const { stack, carrier } = mesh.nodes.get('b')
  const before = { ...mesh.counters('b') }
  const cut = frames.slice(0, 40).flatMap(({ bytes }) => Array.from(bytes, (_, length) => bytes.subarray(0, length)))
  for (const bytes of cut) stack.neighbours.receive(carrier, 'a', bytes)
  t.same(mesh.counters('b'), { ...before, droppedMalformed: cut.length })

  for (const { bytes } of frames)
    stack.neighbours.receive(carrier, 'a', Buffer.concat([Buffer.of(2), bytes.subarray(1)]))
  t.equal(mesh.counters('b').droppedWrongVersion, frames.length)

  const noise = fc.sample(fc.uint8Array({ maxLength: 1500, size: 'max' }), { seed: 1, numRuns: 1000 })
  for (const bytes of noise) stack.neighbours.receive(carrier, 'a', Buffer.from(bytes))
  const { droppedMalformed, droppedWrongVersion, framesReceived } = mesh.counters('b')
  t.equal(droppedMalformed + droppedWrongVersion, cut.length + frames.length + noise.length)
  t.equal(framesReceived, before.framesReceived)
})

t.test('frames with altered bytes never make a node throw, and the mesh recovers', async (t) => {
  for (let seed = 1; seed <= 30; seed++) {
    const mesh = new Mesh('a-b b-c', { seed }).settle()
    mesh.drop = ({ bytes }) => {
      // The link's own header is left alone, so that the damage reaches the layers above.
      if (mesh.random() < 0.3 && bytes.length > 24)
        bytes[24 + Math.floor(mesh.random() * Math.min(50, bytes.length - 24))] = mesh.random() * 256
    }
    transfer(mesh, 'a', 'c', 200_000)
    mesh.run(5000)
    mesh.drop = undefined
    mesh.run(40_000)
    const again = transfer(mesh, 'a', 'c', 10_000)
    again.finish()
    t.ok(again.isIntact(), `seed ${seed}`)
  }
})
