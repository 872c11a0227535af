// Frames that 0.1.0 does not send, written by hand from docs/wire-format.md, with what the codec and the dissector read.
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const HOP = { toBoot: 3, sequence: 4, acknowledged: 5 }
const ARQ = { order: 6, ackEvery: 2, kept: 7, expected: 8, arrival: 9 }
const [TO, ARQ_FIELDS] = ['00000003 00000004 00000005', '00000006 0807 0008 0009']
const PATH = { source: 0x0a000001, destination: 0x0a000002, costMs: 2, isBulk: true }

function layout(kind, rest, hop, body, fields) {
  const bytes = hex(`01 ${kind} 0000 00000001 00000002 ${rest}`)
  bytes.writeUInt16BE(bytes.length, 2)
  return { bytes, frame: { sender: 1, boot: 2, hop, body }, fields }
}
const flood = (text, fields) => layout('02', text, undefined, { kind: 'flood', message: hex(text) }, fields)
const extension = { features: 7, number: 258, nextInMs: 100, airtimeMs: 0.5, deliveries: [0.2] }

function packet(protocol, text, fields) {
  const header = { source: 1, destination: 2, protocol, hopLimit: 1, hopCount: 0, routeNumber: 0, backlog: 255 }
  const flags = { isNew: false, notices: 'none', isEcnCapable: false, isCongested: false, otherFlags: 0 }
  const body = { kind: 'packet', packet: { ...header, ...flags, payload: hex(text) } }
  return layout(
    '43',
    `${TO} ${ARQ_FIELDS} 00000001 00000002 0${protocol} 01 00 00 0000 ff ${text}`,
    { ...HOP, arq: ARQ },
    body,
    fields,
  )
}

export const NEW_LAYOUTS = [
  flood('01 80 c8 02 0a000001 00000009 abcd', { 'flood.kind': '200', 'flood.origin': '10.0.0.1', 'flood.id': '9' }),
  packet(6, 'c8 02 0a000001 00000009 abcd', { 'flood.hops': '2', 'flood.id': '9' }),
  packet(7, '0001 0002 00000009 01 03 abcd', { dstport: '2', 'piece.id': '9', 'piece.index': '1', 'piece.count': '3' }),
  layout(
    '08',
    `${TO} 01 02 abcd`,
    HOP,
    { kind: 'fragment', index: 1, count: 2, piece: hex('abcd') },
    { kind: '8', 'fragment.index': '1', 'fragment.count': '2' },
  ),
  layout(
    '4e',
    `${TO} ${ARQ_FIELDS} 02 0001 0002 05`,
    { ...HOP, arq: { ...ARQ, arrivals: [1, 2] } },
    { kind: 'ack', held: hex('05') },
    { kind: '6', 'link.earlier_arrival': '1,2', 'link.held': '05' },
  ),
  layout(
    '45',
    `${TO} ${ARQ_FIELDS} 0000`,
    { ...HOP, arq: ARQ },
    { kind: 'probe', paddingBytes: 2 },
    { 'link.padding': '0000' },
  ),
  layout(
    '01',
    '03e8 01 0161 0a000002 00000000 ffffffff 07 0102 0064 4800 33',
    undefined,
    { kind: 'hello', hello: { intervalMs: 1000, name: 'a', heard: [0x0a000002], extension } },
    { 'hello.number': '258', 'hello.airtime': '0.5', 'hello.delivery': '51' },
  ),
  {
    ...flood('01 40 0a000001 0a000002 5800 01', { 'cost.type': '64', 'cost.ms': '2' }),
    cost: { type: 'survey', ...PATH },
  },
  {
    ...flood('01 41 0a000001 0a000002 5800 01 6000 0009 0a000003', { 'cost.bound': '4', 'cost.via': '10.0.0.3' }),
    cost: { type: 'advert', ...PATH, boundMs: 4, round: 9, via: 0x0a000003 },
  },
  flood('04 01000000 00000009 0a000002 00000000 0a000001 00000001 420101', { unicast_way: '1' }),
  flood('01 02000000 0a000002 00000001 0a000001 00000bb8 400400000007', { destination_boot: '0x00000007' }),
]
