import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { formatAddress } from '#src/base/address.js'
import { decodeAodv, encodeAodv } from '#src/wire/aodv.js'
import { lacks } from '../../support/cli.js'
import { DATA, needsData } from '../../support/reference-data.js'

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')

/** A message under the names that Wireshark gives its fields. */
function asWireshark(m) {
  const route = () => ({
    hopcount: m.hopCount,
    dest_ip: formatAddress(m.destination),
    dest_seqno: m.destinationSequence,
    orig_ip: formatAddress(m.originator),
  })
  const fields = {
    rreq: () => ({
      type: 1,
      ...route(),
      rreq_id: m.id,
      orig_seqno: m.originatorSequence,
      'flags.rreq_join': +m.join,
      'flags.rreq_repair': +m.repair,
      'flags.rreq_gratuitous': +m.gratuitous,
      'flags.rreq_destinationonly': +m.destinationOnly,
      'flags.rreq_unknown': +m.unknownSequence,
    }),
    rrep: () => ({
      type: 2,
      ...route(),
      prefix_sz: m.prefixSize,
      lifetime: m.lifetimeMs,
      'flags.rrep_repair': +m.repair,
      'flags.rrep_ack': +m.ackRequired,
    }),
    rerr: () => ({
      type: 3,
      destcount: m.unreachable.length,
      unreach_dest_ip: m.unreachable.map(({ destination }) => formatAddress(destination)),
      dest_seqno: m.unreachable.map(({ sequence }) => sequence),
      'flags.rerr_nodelete': +m.noDelete,
    }),
    rrepAck: () => ({ type: 4 }),
  }[m.type]()
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, String(value)]))
}

const FIELDS = `type hopcount dest_ip dest_seqno orig_ip rreq_id orig_seqno prefix_sz lifetime destcount unreach_dest_ip
  flags.rreq_join flags.rreq_repair flags.rreq_gratuitous flags.rreq_destinationonly flags.rreq_unknown
  flags.rrep_repair flags.rrep_ack flags.rerr_nodelete`.split(/\s+/)

t.test(
  "ns-3's captures read as tshark reads them, and write back",
  { skip: needsData.skip || lacks('tshark') },
  async (t) => {
    const types = new Set()
    for (const name of readdirSync(join(DATA, 'pcap'))) {
      const columns = ['udp.payload', ...FIELDS.map((field) => `aodv.${field}`)].flatMap((field) => ['-e', field])
      const args = ['-n', '-r', join(DATA, 'pcap', name), '-Y', 'aodv', '-T', 'fields', ...columns]
      const table = execFileSync('tshark', args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] })
      for (const row of table.replaceAll('True', '1').replaceAll('False', '0').split('\n').filter(Boolean)) {
        const [payload, ...values] = row.split('\t')
        const expected = Object.fromEntries(FIELDS.map((field, at) => [field, values[at]]).filter(([, value]) => value))
        const message = decodeAodv(hex(payload))
        types.add(message.type)
        t.strictSame(asWireshark(message), expected, `${name}: ${payload}`)
        t.equal(encodeAodv(message).toString('hex'), payload)
      }
    }
    t.same([...types].sort(), ['rerr', 'rrep', 'rrepAck', 'rreq'])
  },
)

t.test('flags and fields lie where RFC 3561, section 5, has them', async (t) => {
  const cases = [
    [
      '01 50 00 07 00000009 0a000001 00000002 0a000003 fffffffe 40 02 beef',
      { type: 'rreq', join: false, repair: true, gratuitous: false, destinationOnly: true, unknownSequence: false },
      { hopCount: 7, id: 9, destination: 0x0a000001, destinationSequence: 2, originatorSequence: 0xfffffffe },
      { extensions: [{ type: 64, data: hex('beef') }] },
    ],
    [
      '02 40 18 03 0a000001 00000005 0a000002 00001770',
      { type: 'rrep', repair: false, ackRequired: true, prefixSize: 24, hopCount: 3, lifetimeMs: 6000 },
    ],
    [
      '03 80 00 01 0a000001 00000004',
      { type: 'rerr', noDelete: true, unreachable: [{ destination: 0x0a000001, sequence: 4 }] },
    ],
  ]
  for (const [text, ...parts] of cases) {
    const message = decodeAodv(hex(text))
    t.hasStrict(message, Object.assign({}, ...parts))
    t.same(encodeAodv(message), hex(text))
    t.equal(decodeAodv(hex(text).subarray(0, -1)), undefined, 'one byte short')
  }
  t.equal(decodeAodv(hex('03 00 00 00')), undefined, 'a RERR with no destination')
})
