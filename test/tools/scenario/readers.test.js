import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { Files } from '#tools/scenario/readers/files.js'
import { DATA, needsData } from '../../support/reference-data.js'
import { fixture, inspected, written } from '../../support/scenarios.js'

const text = (name) => readFileSync(fixture(name), 'utf8')
const read = (path) => new Files(() => {}).input(path)
const changesOf = ({ changes }) =>
  changes.map(({ atMs, a, b, up }) => `${Math.round(atMs)} ${a}-${b} ${up ? 'up' : 'down'}`)

// Node 2 passes at 10 m/s between two nodes that are each 200 m off its path, so it is in range for 150 m either side.
const CROSSING = ['25000 0-2 up', '25000 1-2 up', '55000 0-2 down', '55000 1-2 down']

t.test('one movement in three formats, however it was saved', async (t) => {
  const utf16 = (plain) => Buffer.from(`\ufeff${plain}`, 'utf16le')
  const forms = [
    (plain) => plain,
    (plain) => `\ufeff${plain.replaceAll('\n', '\r\n\r\n')}`,
    (plain) => plain.trimEnd().replaceAll('\n', '\r'),
    utf16,
    (plain) => utf16(plain).swap16(),
    (plain) => Buffer.from(`# Straße\n${plain}`, 'latin1'),
    gzipSync,
  ]
  for (const name of ['crossing.ns_movements', 'crossing.movements', 'crossing.yaml']) {
    for (const form of forms) {
      const found = inspected(written(t, form(text(name))))
      t.same([found.nodes, found.links, found.durationMs, changesOf(found)], [3, 0, 80_000, CROSSING], name)
    }
  }
})

t.test('the other forms of ns-2 movement', async (t) => {
  const plain = text('crossing.ns_movements')
  const forms = {
    '$ns at': plain.replaceAll('$ns_', '$ns'),
    'upper case': plain.toUpperCase(),
    'in reverse': plain.split('\n').reverse().join('\n'),
    'braces and comments': plain.replace(/"(.*)"/g, '{ $1 } ;# moves'),
  }
  for (const [form, content] of Object.entries(forms)) t.same(changesOf(inspected(written(t, content))), CROSSING, form)

  const start = '$node_(0) set X_ 0\n$node_(0) set Y_ 0\n'
  const jump = `${start}$node_(1) set X_ 900\n$node_(1) set Y_ 0\n$ns_ at 3 "$node_(1) set X_ 100"\n$ns_ at 7 "$node_(1) set Y_ 800"`
  t.same(changesOf(inspected(written(t, jump))), ['3000 0-1 up', '7000 0-1 down'], 'a timed set is a jump')

  const vehicle = [
    '$ns_ at 0.0 "$node_(0) setdest 0 0 0.00"',
    '$node_(1) set X_ -265\n$node_(1) set Y_ -0.0\n$node_(1) set Z_ 0',
    ...[-265, -255, -245, -235].map(
      (x, step) => `$ns_ at ${10 + step}.0 "$node_(1) setdest ${x} 0 ${step ? 10 : 0}.00"`,
    ),
  ]
  t.same(
    changesOf(inspected(written(t, start + vehicle.join('\n')))),
    ['12500 0-1 up'],
    "SUMO's vehicle that appears in mid-file",
  )

  const turned = `${start}$node_(1) set X_ 300\n$node_(1) set Y_ 0\n$ns_ at 0 "$node_(1) setdest 0 0 10"\n$ns_ at 8 "$node_(1) setdest 900 0 1"`
  t.same(
    changesOf(inspected(written(t, turned), { duration: '60' })),
    ['5000 0-1 up', '38000 0-1 down'],
    'a move cuts the last one short',
  )
})

t.test("BonnMotion's params are believed only where the data agrees", async (t) => {
  const path = written(t, gzipSync(text('crossing.movements')), 'a.movements.gz')
  const params = path.replace('.movements.gz', '.params')
  writeFileSync(params, 'model=RandomWaypoint\nnn=2\ndim=3\n')
  for (const named of [path, params])
    t.match(inspected(named), { nodes: 3, linkChanges: 4, warnings: [/nn=2, and it has 3 lines/] })
  t.same(changesOf(inspected(written(t, '#3D\n0 0 0 0\n0 0 0 300 10 0 0 200\n'))), ['5000 0-1 up'])
})

t.test('traffic files', async (t) => {
  t.hasStrict(inspected(fixture('two-flows.tcl')).flows, [
    {
      from: '0',
      to: '1',
      startMs: 1500,
      stopMs: null,
      kind: 'datagrams',
      packetBytes: 512,
      intervalMs: 16,
      count: 100,
    },
    { from: '1', to: '2', startMs: 2500, stopMs: 4000, kind: 'stream', segmentBytes: 512, maxWindowSegments: 32 },
  ])
  const intervalMs = (line) =>
    inspected(written(t, text('two-flows.tcl').replace('rate_ 256.0kb', line))).flows[0].intervalMs
  t.same(['interval_ 0.25', 'rate_ 32KB', 'rate_ 1Mb', 'rate_ 4096'].map(intervalMs), [250, 16, 4.096, 1000])
})

t.test('link quality becomes loss', async (t) => {
  const losses = ({ ids, links }) =>
    links.map(({ a, b, forward, reverse }) => [ids[a], ids[b], forward.loss, reverse.loss])
  t.same(losses(read(fixture('triangle.json'))), [
    ['1', '2', 0.25, 0],
    ['2', 'Süd', undefined, undefined],
    ['Süd', '1', 0.5, 0.5],
  ])
  const links = [
    { source: 'a', target: 'b', cost: 4 },
    { source: 'b', target: 'a', cost: 1 },
    { source: 'b', target: 'c', cost: 16 },
  ]
  const graph = (metric) => written(t, JSON.stringify({ type: 'NetworkGraph', metric, nodes: [], links }))
  t.same(losses(read(graph('ETX'))), [
    ['a', 'b', 0.5, 0],
    ['b', 'c', 0.75, 0.75],
  ])
  t.match(inspected(graph('hop')).warnings, [/metric "hop"/])
})

t.test('what is not understood is an error with its file and line, and Tcl is never run', async (t) => {
  const [moves, traffic] = [text('crossing.ns_movements'), text('two-flows.tcl')]
  const cases = [
    [' \n', /input: the file is empty/],
    ['# only\n', /nothing but comments/],
    [Buffer.of(1, 2, 0, 0), /not a text file/],
    [gzipSync(moves).subarray(0, 40), /gzip data is damaged/],
    ['Dear reader!', /input:1: "Dear reader!" starts no known format/],
    [`${moves}exec touch /tmp/x`, /input:14: "exec touch \/tmp\/x" is not understood/],
    [`${moves}$ns_ at 9 "$node_(1) energy 5"`, /input:14: .* is not understood/],
    [moves.replace('400.0', '[expr 4*$far]'), /input:7: "4\*\$far" is not an expression/],
    [moves.replace('400.0', '400,5'), /input:7: the coordinate "400,5"/],
    [moves.replace('at 5.0', 'at -5'), /input:12: the time "-5"/],
    [moves.replace('$node_(1) set Y_ 0.0', ''), /input:7: node 1 has no Y_/],
    ['0 1 2\n0 1 2 3 4\n', /input:2: 5 numbers/],
    ['0 1 2\n9 1 2 3 4 5\n', /input:2: time runs backwards/],
    [traffic.replace('maxpkts_', 'burst_time_'), /input:9: .*burst_time_.* is not understood/],
    [traffic.replace('Traffic/CBR', 'Traffic/Pareto'), /input:6: .*Pareto/],
    [traffic.replace(/.*connect \$udp.*/, ''), /input:6: this application needs an agent/],
    ['{"links": [\n{"source": 1, "target": 2},\n}', /input.*not valid JSON/],
    ['{"links": [{"source": 1, "target": 2, "source_tq": 7}]}', /links\.0\.source_tq/],
    ['0 0 0\n'.repeat(20_001), /input:20001: more than 20,000 nodes/],
  ]
  for (const [content, message] of cases) t.throws(() => inspected(written(t, content)), { code: 'EINVAL', message })
})

t.test("other projects' files", needsData, async (t) => {
  const answers = {
    'mobility/scen-670x670-50-600-20-0': { nodes: 50, linkChanges: 1041 },
    'mobility/scen-670x670-50-600-20-1': { nodes: 50, linkChanges: 1048 },
    'mobility/scen-670x670-50-600-20-2': { nodes: 50, linkChanges: 953 },
    'mobility/scen-3-test': { nodes: 3, links: 1 },
    'mobility/ns3-default.ns_movements': { nodes: 2 },
    'mobility/rwp_10.params': { nodes: 10 },
    'mobility/inet-rwp-100.movements': { nodes: 100 },
    'traffic/cbr-50-10-4-512': { flows: Array(10).fill({ kind: 'datagrams', packetBytes: 512, intervalMs: 4000 }) },
    'traffic/cbr-3-test': { flows: [{ kind: 'datagrams' }, { kind: 'stream', from: '1', to: '2', startMs: 150_000 }] },
    'topology/freifunk-leipzig.json': { nodes: 210, links: 413 },
    'topology/freifunk-berlin.json': { nodes: 761, components: 1 },
    'topology/ninux-roma.netjson.json': { nodes: 147, links: 191, components: 2 },
  }
  for (const [name, answer] of Object.entries(answers)) t.hasStrict(inspected(join(DATA, name)), answer, name)
  const [own, exported] = ['movements.gz', 'ns_movements'].map((ending) =>
    inspected(join(DATA, `mobility/rwp_10.${ending}`)),
  )
  t.same(changesOf(own), changesOf(exported))

  for (const name of Object.keys(answers).slice(0, 3)) {
    // setdest's own account: a hop count that goes to or from 1 is a change of link.
    const hops = [
      ...readFileSync(join(DATA, name), 'utf8').matchAll(/^(?:\$ns_ at (\S+) ")?\$god_ set-dist (\d+) (\d+) (\d+)/gm),
    ]
    const isLinked = new Map()
    const expected = []
    for (const [, seconds, a, b, count] of hops.sort((one, other) => (one[1] ?? 0) - (other[1] ?? 0))) {
      if (seconds && isLinked.get(`${a} ${b}`) !== (count === '1'))
        expected.push({ atMs: 1000 * seconds, a, b, up: count === '1' })
      isLinked.set(`${a} ${b}`, count === '1')
    }
    const { changes } = inspected(join(DATA, name))
    t.same(
      changes.map(({ a, b, up }) => [a, b, up]),
      expected.map(({ a, b, up }) => [a, b, up]),
      name,
    )
    t.ok(
      changes.every(({ atMs }, index) => Math.abs(atMs - expected[index].atMs) < 0.001),
      'each within a microsecond',
    )
  }
})
