// Each message as docs/wire-format.md lays it out: its bytes, its value, and where it is too short to be one.
import t from 'tap'
import { meshKey } from '#daemon/keys/mesh-key.js'
import { decodeAodv, bootOf } from '#src/wire/aodv.js'
import { decodeDatagram, encodeDatagram } from '#src/wire/datagram.js'
import { decodeEcho, encodeEcho } from '#src/wire/echo.js'
import { decodeFrame, encodeFrame } from '#src/wire/frame.js'
import { readIp } from '#src/wire/ip.js'
import { decodeNotice, encodeNotice } from '#src/wire/notice.js'
import { PACKET_HEADER_BYTES, readPacket, writePacket } from '#src/wire/packet.js'
import * as sealed from '#src/wire/sealed.js'
import { decodeQuote, decodeSegment, encodeSegment } from '#src/wire/segment.js'

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const NOTHING = Buffer.alloc(0)

/** `text` is the shortest that holds `value`. */
function check(t, [encode, decode], text, value) {
  const bytes = hex(text)
  const prefixes = Array.from(bytes, (_, length) => bytes.subarray(0, length))
  t.strictSame([encode(value), decode(bytes), prefixes.filter((prefix) => decode(prefix))], [bytes, value, []], text)
}

t.test('echoes, datagrams and notices', async (t) => {
  for (const [index, type] of ['request', 'reply', 'hopLimitReached'].entries())
    check(t, [encodeEcho, decodeEcho], `0${index + 1} 05 00000009 02 6162`, { type, id: 9, hopCount: 5, name: 'ab' })
  check(t, [encodeDatagram, decodeDatagram], '0102 0304', { sourcePort: 258, destinationPort: 772, data: NOTHING })
  for (const [index, type] of ['failure', 'restoration'].entries())
    check(t, [encodeNotice, decodeNotice], `0${index + 1} 00000007 00000008`, {
      type,
      source: 7,
      destination: 8,
      quote: NOTHING,
    })
  t.same(decodeNotice(hex(`01 00000007 00000008 ${'ab'.repeat(17)}`)).quote, Buffer.alloc(16, 0xab))
  t.same(
    [
      decodeEcho(hex('04 05 00000009 01 61')),
      decodeEcho(hex('01 05 00000009 01 1b')),
      decodeNotice(Buffer.alloc(9, 3)),
    ],
    [undefined, undefined, undefined],
  )
})

t.test("an IP packet's header", async (t) => {
  const ipv4 = hex('45 00 0000 0000 0000 00 11 0000 00000007 00000008 abcd')
  const ends = { source: hex('00000007'), destination: hex('00000008') }
  t.strictSame(readIp(ipv4), { ...ends, protocol: 17, isFragment: false, payload: hex('abcd') })
  const ipv6 = (fragment) =>
    hex(`60000000 0000 00 00 ${'07'.repeat(16)} ${'08'.repeat(16)} 2c00000000000000 ${fragment} abcd`)
  t.has(readIp(ipv6('1100000100000000')), { protocol: 17, isFragment: true, payload: hex('abcd') })
  t.equal(readIp(ipv6('1100000800000000')).payload.length, 0)
  t.same([ipv4.subarray(0, 19), Buffer.alloc(39, 0x60), Buffer.alloc(40, 0x50)].map(readIp), [
    undefined,
    undefined,
    undefined,
  ])
})

t.test('each flag of a packet', async (t) => {
  const encode = (packet) => {
    const bytes = Buffer.alloc(PACKET_HEADER_BYTES)
    writePacket(packet, bytes, 0)
    return bytes
  }
  const fields = { source: 1, destination: 2, protocol: 3, hopLimit: 4, hopCount: 5, routeNumber: 6, backlog: 7 }
  const plain = { ...fields, isNew: false, notices: 'none', isEcnCapable: false, isCongested: false, otherFlags: 0 }
  for (const [flags, meaning] of [
    ['00', {}],
    ['01', { isNew: true }],
    ['02', { notices: 'failure' }],
    ['04', { notices: 'restorationToSender' }],
    ['06', { notices: 'restorationToReceiver' }],
    ['08', { isEcnCapable: true }],
    ['10', { isCongested: true }],
    ['e0', { otherFlags: 0xe0 }],
  ]) {
    const packet = { ...plain, ...meaning, payload: NOTHING }
    check(t, [encode, (bytes) => readPacket(bytes, 0)], `00000001 00000002 03 04 05 ${flags} 0006 07`, packet)
  }
})

t.test('each type and flag of a segment', async (t) => {
  const segment = (start, rest, body, nr = false) =>
    check(t, [encodeSegment, decodeSegment], `${start} 0002 00000001 ${rest}`, {
      connectionId: 1,
      echo: { rrNumber: 2, nr },
      body,
    })
  segment('04 01', '00000003', { type: 'probe', packetNumber: 3 }, true)
  for (const [index, reason] of ['aborted', 'unknownConnection', 'refused', 'unknownTransport', 'busy'].entries())
    segment('06 00', `00000003 0${index}`, { type: 'reset', boot: 3, reason })

  const data = { type: 'data', packetNumber: 3, sequence: 4, fin: false, stopsEcho: false, defersAck: false }
  segment('03 02', '00000003 00000004', { ...data, fin: true, payload: NOTHING })
  segment('03 10', '00000003 00000004 ff', { ...data, stopsEcho: true, payload: hex('ff') })
  segment('03 40', '00000003 00000004 ff', { ...data, defersAck: true, payload: hex('ff') })

  const absent = { packetNumber: undefined, arrival: undefined, backlog: undefined }
  const ack = {
    type: 'ack',
    cumulative: 4,
    windowBytes: 5,
    ranges: [],
    truncated: false,
    echoesCongestion: false,
    ...absent,
  }
  const range = { start: 6, end: 7 }
  for (const [flags, rest, meaning] of [
    ['04', '00', { packetNumber: 0 }],
    ['08', '01 00000006 00000007', { truncated: true, ranges: [range] }],
    ['10', `20 ${'00000006 00000007'.repeat(32)}`, { echoesCongestion: true, ranges: Array(32).fill(range) }],
    ['20', '00 00000008 09', { arrival: { ticks: 8, hops: 9 } }],
    ['80', '00 00', { backlog: 0 }],
    ['a0', '00 00000008 09 0a', { arrival: { ticks: 8, hops: 9 }, backlog: 10 }],
  ])
    segment(`05 ${flags}`, `00000000 00000004 00000005 ${rest}`, { ...ack, ...meaning })
})

t.test('what a segment may not be, and what later releases may add', async (t) => {
  const body = (text) => decodeSegment(hex(text))?.body
  const header = '00 0002 00000001'
  const syn = (size) => `01 ${header} 00000003 00000004 00000005 00000006 ${size} 0050 01 61`
  t.hasStrict(body(syn('0001')), { type: 'syn', senderId: 3, segmentBytes: 1, port: 80, transport: 'a' })
  const tooManyRanges = `05 ${header} 00000000 00000004 00000005 21 ${'00'.repeat(33 * 8)}`
  t.same([syn('0000'), tooManyRanges, `07 ${header} ${'00'.repeat(40)}`].map(body), [undefined, undefined, undefined])
  t.same(body(`06 ${header} 00000003 63 ffff`), { type: 'reset', boot: 3, reason: 'aborted' })
})

t.test(
  "a hello's bounds are read only if they are whole, and a frame of no known kind or too short for its own is refused",
  async (t) => {
    const decode = (kind, rest) => {
      const bytes = hex(`01 ${kind} 0000 00000001 00000002 ${rest}`)
      bytes.writeUInt16BE(bytes.length, 2)
      return decodeFrame(bytes)
    }
    const partOf = (bounds) => decode('01', `03e8 01 0161 00000009 ${bounds}`).body.hello.part
    t.same([partOf('00000005 0000000a'), partOf('00000005 000000')], [{ low: 5, high: 10 }, undefined])
    const hop = '00000003 00000004 00000005'
    t.same(
      [decode('00', hop), decode('03', hop), decode('45', hop), decode('05', '00000003')],
      Array(4).fill('malformed'),
    )
  },
)

t.test("a notice's quote names the connection, and the sequence number only of data", async (t) => {
  const quote = (type, length) => decodeQuote(hex(`${type} 00 0002 00000001 00000003 00000004`).subarray(0, length))
  const unnumbered = { connectionId: 1, sequence: undefined }
  t.strictSame(
    [quote('03', 16), quote('03', 15), quote('05', 16), quote('04', 8), quote('04', 7)],
    [{ connectionId: 1, sequence: 4 }, unnumbered, unnumbered, unnumbered, undefined],
  )
})

t.test("a request's boot is the extension of type 64 that has four bytes", async (t) => {
  const boot = (extensions) => bootOf(decodeAodv(hex(`01 ${'00'.repeat(23)} ${extensions}`)))
  t.same([boot('3f04 00000001 4001 02 4004 00000003'), boot('')], [3, undefined])
})

const KEY = meshKey(Buffer.alloc(32, 1))
const SALT = Buffer.alloc(16, 7)
const AEAD = KEY.derive(SALT)
const HELLO = hex('01 01 0011 00000001 00000002 03e8 00 0161')

t.test('a sealed frame shows its header and no more, and opens to what it was', async (t) => {
  const hop = { toBoot: 3, sequence: 4, acknowledged: 5 }
  const greeting = { session: 6, wantsAnswer: true, token: Buffer.alloc(12, 8), echo: Buffer.alloc(12, 9) }
  const greet = (fields) => sealed.encodeGreeting({ address: 1, boot: 2, salt: SALT }, 3, { ...greeting, ...fields })
  for (const [frame, clearBytes, shown] of [
    [HELLO, 12, { toBoot: undefined, isHello: true }],
    [encodeFrame({ sender: 1, boot: 2, body: { kind: 'flood', message: hex('0102') } }), 12, { toBoot: undefined }],
    [encodeFrame({ sender: 1, boot: 2, hop, body: { kind: 'probe' } }), 16, { toBoot: 3 }],
    [greet(), 32, { toBoot: 3, salt: SALT }],
  ]) {
    const bytes = sealed.sealFrame(frame, AEAD, 6, 2 ** 32 - 1)
    const envelope = sealed.readEnvelope(bytes)
    const common = {
      sender: 1,
      boot: 2,
      epoch: 2,
      counter: 2 ** 32 - 1,
      salt: undefined,
      isHello: false,
      mark: undefined,
    }
    t.strictSame(envelope, { ...common, clearBytes, ...shown })
    t.same([bytes[1], bytes.readUInt16BE(2)], [frame[1] | 0xa0, frame.length + 20])
    const expected = Buffer.from(frame)
    expected.writeUInt16BE(frame.length, 2)
    t.same(sealed.openFrame(bytes, envelope, AEAD), expected)
    t.equal(sealed.openFrame(bytes, { ...envelope, counter: 0 }, AEAD), undefined)
    const leastBytes = (shown.salt ? frame.length : clearBytes) + 20
    const isRead = (length) => sealed.readEnvelope(bytes.subarray(0, length)) !== undefined
    t.same([isRead(leastBytes), isRead(leastBytes - 1)], [true, false])
  }
  for (const wantsAnswer of [true, false])
    t.strictSame(sealed.decodeGreeting(greet({ wantsAnswer })), { ...greeting, wantsAnswer })
})

t.test("a hello's mark can be read with no key, and a node that knows no marks finds bounds before it", async (t) => {
  const bytes = sealed.sealMarked(HELLO, AEAD, 0, 6, KEY)
  const envelope = sealed.readEnvelope(bytes)
  const message = hex('01 81 0039 00000001 00000002 00000006')
  t.same(envelope.mark, { message, mac: KEY.mac(message).subarray(0, 8) })
  t.same(sealed.openFrame(bytes, envelope, AEAD), HELLO)
  const whole = sealed.openFrame(bytes, { ...envelope, mark: undefined }, AEAD)
  t.same(whole.subarray(HELLO.length, -12), hex('00000000 ffffffff'))
  const long = Buffer.concat([HELLO], 1192)
  t.equal(sealed.readEnvelope(sealed.sealFrame(long, AEAD, 0, 6)).mark, undefined)
  const others = [Buffer.concat([HELLO], 1193), Buffer.alloc(20, 2)]
  t.same(
    [
      sealed.takesMark(long, 1432),
      sealed.takesMark(long, 1211),
      ...others.map((frame) => sealed.takesMark(frame, 1432)),
    ],
    [true, false, false, false],
  )
})
