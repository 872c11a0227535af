import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { Files } from '#tools/scenario/readers/files.js'
import { hopwise } from '../../support/cli.js'
import { fixture, inspected, run, scenarioOf, written } from '../../support/scenarios.js'

const field = (name) => fixture(`field/${name}`)
const changesOf = ({ changes }) =>
  changes.map(({ atMs, a, b, up }) => `${Math.round(atMs)} ${a}-${b} ${up ? 'up' : 'down'}`)
const of = (t, content, flags) =>
  inspected(written(t, typeof content === 'string' ? content : JSON.stringify(content)), flags)
const simulated = async (...args) => JSON.parse((await hopwise(['sim', ...args, '--json'])).stdout).runs[0]

/** What each link delivers, each way. */
function sharesOf(path) {
  const { ids, links } = new Files(() => {}).input(path)
  const percent = ({ loss = 0 }) => Math.round(100 * (1 - loss))
  return links.map(({ a, b, forward, reverse }) => `${ids[a]}-${ids[b]} ${percent(forward)} ${percent(reverse)}`)
}

const step = (time, ...vehicles) =>
  `<timestep time="${time}">${vehicles.map(([id, x, y = 0]) => `<vehicle id="${id}" x="${x}" y="${y}"/>`).join('')}</timestep>`
const fcd = (...steps) => `<fcd-export>\n${steps.join('\n')}\n</fcd-export>\n`

t.test('files of the kinds that people have', async (t) => {
  const answers = {
    'contacts.txt': { format: 'contact trace', nodes: 3, durationMs: 95_000, linkChanges: 9 },
    'edges-weighted.txt': { nodes: 4, links: 3, notes: [/"3" is signal/] },
    'edges.txt': { nodes: 4, links: 3 },
    'positions.csv': { nodes: 2, links: 0, changes: [{ atMs: 7500 }] },
    'one-conn.txt': { nodes: 3, links: 1, linkChanges: 2 },
    'fcd.xml': { nodes: 2, links: 0, changes: [{ atMs: 5000 }], ignored: [/"speed"/] },
    'aliases.netjson.json': { nodes: 3, links: 2, components: 1 },
    'collection.netjson.json': { nodes: 2, links: 1 },
    'dead-link.json': { components: 2, warnings: [/deliver nothing/] },
    'id-case.yaml': { nodes: 3, components: 1, warnings: [/"B" and "b"/] },
    'id-number.yaml': { nodes: 4, components: 2 },
    'events-no-effect.yaml': { warnings: [/yaml:4: .*never in range/, /yaml:5: .*the run ends at 5 s/] },
  }
  for (const [name, answer] of Object.entries(answers)) t.match(inspected(field(name)), answer, name)
  t.same(sharesOf(field('batman-tq.netjson.json')), ['a-b 100 100', 'b-c 98 98'])
  t.same(sharesOf(field('meshviewer.json')), ['020000000001-020000000002 90 80'])
  t.same(sharesOf(field('olsr-jsoninfo.json')), ['10.0.0.1-10.0.0.2 80 90'])
  t.equal((await simulated(field('late-flows.yaml'), '--rate', '100kbit')).fairness, 1)
})

t.test('a table that could be several things is not guessed at', async (t) => {
  const cases = [
    ['0 10 20\n1 200 40\n2 400 70\n', /input:1: "0 10 20" could start .*--format bonnmotion.*--format positions/],
    ['0 1 1 0 0 0\n0 0 1 0 0 1\n0 1 0 1 0 0\n0 0 1 0 0 0\n0 0 1 0 0 0\n0 0 1 0 0 0\n', /or something else/],
    ['src,dst,start,stop\n0,1,0,10\n1,2,5,20\n', /--format contacts/],
    ['gain 0 1 -54.0\ngain 1 0 -55.0\ngain 1 2 -60.0\n', /could start|no known format/],
    ['1 2 100\n2 3 105\n1 2 170\n', /--format edges/],
    ['4 3\n0 1\n1 2\n2 3\n', /input:1: "4 3" may be the counts/],
    ['Zeit;Knoten;Ost;Nord\n0;a;0;0\n1;a;5;0\n', /input:1: .* names no known columns/],
    ['Time Node ID X Y\n0 a 0 0\n1 a 5 0\n', /input:1: .* names no known columns/],
    ['frame,id,x,y\n0,a,0,0\n1,a,5,0\n', /input:3: "a" has a second position/],
    ['0,a,116.51172,39.92123\n5,a,116.51180,39.92130\n', /look like degrees/],
  ]
  for (const [content, message] of cases) t.throws(() => of(t, content), { code: 'EINVAL', message })
  t.match(of(t, cases[0][0], { format: 'positions' }), { nodes: 3, links: 2 })
  t.match(of(t, '1.0e+00 2.0e+00\n2 3\n'), { nodes: 3, components: 1 }, 'as NumPy writes ids')
  t.match(of(t, 'n0,n1\nn1,n2\n'), { links: 2 }, 'nodes with the names of columns are no header')
  const twoNodes = [0, 1].flatMap((node) =>
    Array.from({ length: 2500 }, (_, time) => `${node} ${time} ${time + 100 * node} 5\n`),
  )
  t.match(of(t, twoNodes.join('')), { nodes: 2, links: 1 }, 'one node fills the first rows')

  const trace = written(t, cases[0][0])
  const scenario = written(t, `mobility: ${trace}\n`, 'scenario.yaml')
  t.match(
    inspected(scenario, { format: 'Positions' }),
    { format: 'scenario', nodes: 3 },
    'the flag is for the file that it names',
  )
  t.throws(() => inspected(trace, { format: 'csv' }), {
    message: /--format: there is no format "csv"; the formats are/,
  })
})

t.test('tables take their units, and say what they leave out', async (t) => {
  const tables = [
    'Time [ms] Node x [km] y [km] speed\n0 a 0 0 1\n0 b 0.4 0 1\n10000 a 0.2 0 1\n10000 b 0.4 0 1\n',
    '# y;x;id;t\n0;0,0;a;0\n0;400,0;b;0\n0;200,0;a;10\n0;400,0;b;10\n',
    'node,time,x,y\na,2024-01-01 00:00:05,200,0\nb,2024-01-01T00:00:05Z,400,0\nb,2023-12-31 23:59:55,400,0\na,2023-12-31 23:59:55,0,0\n',
    'node,time,x,y\na,1700000000000,0,0\nb,1700000000000,400,0\na,1700000010000,200,0\nb,1700000010000,400,0\n',
    '0 10 0 400 0 0\n0 a 0 0\n0 b 400 0\n10 a 200 0\n10 b 400 0\n',
  ]
  for (const table of tables) t.same(changesOf(of(t, table)), ['7500 a-b up'], table.split('\n')[0])
  t.match(of(t, tables[0]).ignored, [/column\(s\) "speed"/])

  // A thousandth of a degree of longitude is 55.8 m at 60 degrees north.
  const degrees = 'time,id,lat,lon\n0,a,60,10\n0,b,60,10.005\n10,a,60,10.001\n10,b,60,10.005\n'
  t.match(changesOf(of(t, degrees)), [/^519\d a-b up/])
  t.match(
    changesOf(
      of(
        t,
        fcd(
          step(0, ['a', '10.000000', '60.000000'], ['b', 10.005, 60]),
          step(10, ['a', 10.001, 60], ['b', 10.005, 60]),
        ),
      ),
    ),
    [/^519\d/],
  )

  const late = 'time,node,x,y\n0,a,0,0\n5,b,100,0\n10,a,0,0\n10,b,100,0\n'
  t.match(of(t, late), { links: 1, warnings: [/"b".*--on-air listed/] })
  t.same(changesOf(of(t, late, { 'on-air': 'listed' })), ['5000 a-b up'])
  t.same(
    changesOf(of(t, 'a,b,start,duration\n1,2,5,10\n2,1,10,10\n')),
    ['5000 1-2 up', '20000 1-2 down'],
    'contacts that overlap',
  )
})

t.test('a vehicle is on the air only while it is listed', async (t) => {
  const ends = [
    ['a', 0],
    ['c', 400],
  ]
  const text = fcd(
    ...[0, 5, 10, 15, 20, 25, 30].map((time) =>
      step(time, ...ends, ...([5, 10, 20].includes(time) ? [['b', 200]] : [])),
    ),
  )
  t.same(changesOf(of(t, text)), ['5000 a-b up', '5000 c-b up', '10000 a-b down', '10000 c-b down'])
  t.match(of(t, text, { 'on-air': 'always' }), { links: 2, linkChanges: 0 })
  const flows = [
    [0, 4.5],
    [7, 9],
    [11, 30],
  ].map(([start, stop]) => ({
    from: 'a',
    to: 'c',
    start: `${start}s`,
    stop: `${stop}s`,
    rate: '8kbit',
    datagrams: 100,
  }))
  const bytes = (flow, radio) =>
    run({ mobility: written(t, text), flows: [flow], radio, duration: flow.stop }).flows[0].bytes > 0
  for (const radio of [{ medium: 'links' }, { medium: 'shared' }, { medium: 'wifi', lossExponent: 2.4, fading: 0 }])
    t.same(
      flows.map((flow) => bytes(flow, radio)),
      [false, true, false],
      radio.medium,
    )
})

t.test('maps', async (t) => {
  const shares = (json) => sharesOf(written(t, JSON.stringify(json)))
  const link = (source, target, share) => ({ source, target, source_tq: share, target_tq: share })
  for (const links of [
    [link('a', 'b', 1), link('a', 'b', 0.05)],
    [link('a', 'b', 0.05), link('b', 'a', 1)],
    [link('a', 'b', 0), link('a', 'b', 1)],
  ])
    t.same(shares({ links }), ['a-b 100 100'], 'the better of two links')
  t.match(of(t, { links: [link('a', 'b', 0)] }), { components: 2 })
  t.match(of(t, { links: [link('a', 'b', 0), link('b', 'c')] }), { components: 1, warnings: [/not measured/] })
  for (const nodes of [
    [{ id: 'a' }, { id: 'b' }, { id: 'c' }],
    [{ name: 'a' }, { name: 'b' }, { name: 'c' }],
  ])
    t.same(shares({ nodes, links: [link(0, 2)] }), ['a-c 100 100'], 'ends by their places')
  t.same(
    shares({ nodes: [{ id: 1 }, { id: 0 }, { id: 2 }], links: [link(0, 2)] }),
    ['0-2 100 100'],
    'ends by their ids',
  )

  const graph = (metric, costs) => ({
    type: 'NetworkGraph',
    metric,
    links: costs.map((cost, target) => ({ source: 'a', target, cost })),
  })
  for (const [metric, costs] of [
    ['TQ', [255, 128]],
    ['TQ', [1, 0.5]],
    ['TQ', [1, 2]],
    ['etx_ff', [1024, 4096]],
  ])
    t.same(shares(graph(metric, costs)), ['a-0 100 100', 'a-1 50 50'], `${metric} ${costs}`)
  t.match(of(t, graph('ETX', [0.5, 0.9])).warnings, [/say nothing of loss/])
  const nodes = ['a', 'b'].map((id) => ({ id, local_addresses: ['192.168.1.1'] }))
  t.equal(of(t, { type: 'NetworkGraph', nodes, links: [] }).nodes, 2, 'an address that two routers have joins neither')
})

t.test('an error has the file, the line, what was found and what to do', async (t) => {
  const entities = Array.from({ length: 30 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`)
  const cases = [
    ['time,node,x,y\n0,a,0,0\n\n1,a,far,0\n', /input:4: the x "far" is not a number: write it like/],
    ['time,node,x,y\n0,a,0,0\n#N/A,a,1,0\n', /input:3: .* has no time: fill it in/],
    ['source,target\n1,2\n2,NaN\n', /input:3: .* has no second node/],
    ['time,node,x,y\n0,a,0,0\n1,a,1,5,0\n', /input:3: this row has 5 cells, and the header has 4/],
    ['time,node,x (mi),y\n0,a,0,0\n', /input:1: the unit "mi" of the x is none of m,/],
    ['a,b,start,end\n1,2,50,10\n', /input:2: this contact ends at 10 s, before its start/],
    ['0 CONN 0 1 up\n5 CONN 0 1 gone\n', /input:2: "5 CONN 0 1 gone" is not an event like/],
    [
      '{"links": [\n{"source": 1, "target": 2},\n{"source": 1, "target": 3, "source_tq": 90}]}',
      /input:3: links.1.source_tq: found 90; expected a share/,
    ],
    [
      '{"links": [\n{"source": 1, "target": 2},\n{"source": 1, "target": 3},\n]}',
      /input:4: it is not valid JSON at "]}"/,
    ],
    ['{"type": "NetworkRoutes"}', /no NetworkGraph, only "NetworkRoutes"/],
    ['<?xml version="1.0"?>\n<routes/>', /input:2: <routes> starts no known format/],
    [fcd(step(0, ['a', 0]), step(1, ['a', '1,5'])), /input:3: x="1,5" is not a number/],
    [fcd(step(0, ['a', 0])).replace('</fcd-export>', ''), /input:\d: .*unclosed tag.*if SUMO was stopped/],
    [
      `<!DOCTYPE a [<!ENTITY e0 "x">${entities.join('')}]>${fcd(step(0, ['&e30;', 0]))}`,
      /input:1: it declares XML entities/,
    ],
    [fcd('<a>'.repeat(40)), /input:2: elements are nested over 32 deep/],
    ['nodes:\n  - { id: B, x: 0, y: 0 }\n  - { id: b, x: 1, y: 0 }\n', /input:3: .*"B", and "b" differs only in case/],
  ]
  for (const [content, message] of cases) t.throws(() => of(t, content), { code: 'EINVAL', message })
})

t.test('ids stay as they were written, and events that do nothing are named', async (t) => {
  const links = 'links: [{ between: [1.10, 007] }, { between: [1e3, 1.1] }]\nflows: [{ from: 1.1, to: 007 }]\n'
  t.match(scenarioOf(links), { ids: ['1.10', '007', '1e3', '1.1'], flows: [{ from: 3, to: 1 }] })
  t.equal(scenarioOf(links, { set: ['flows.0.from=1.10'] }).flows[0].from, 0)
  const warningsOf = (...events) => {
    const timed = events.map((event, index) => ({ at: `${index + 1}s`, ...event }))
    return of(t, { links: [{ between: ['a', 'b'] }, { between: ['b', 'c'] }], events: timed }).warnings
  }
  const [down, up] = [{ down: ['a', 'b'] }, { up: ['b', 'a'] }]
  t.same(warningsOf(down, up, { up: ['a', 'c'] }, { down: ['a', 'c'] }, { partition: ['a'] }, { heal: true }), [])
  t.match(
    warningsOf(
      { down: ['a', 'c'] },
      up,
      down,
      down,
      { heal: true },
      { crash: 'a' },
      { crash: 'a' },
      { partition: ['a', 'b', 'c'] },
    ),
    [
      /events.0: .*have no link/,
      /events.1: .*no event has taken down/,
      /events.3: .*down already/,
      /events.4: .*no partition/,
      /events.6: .*crashed already/,
      /events.7: .*on one side/,
    ],
  )
})

t.test('a large file is read piece by piece, however it was saved', async (t) => {
  const padding = `<!-- ${'ü'.repeat(50_000)} -->\r\n`
  const steps = Array.from({ length: 101 }, (_, time) => `${step(time, ['ä', time], ['b', 300])}\r\n${padding}`)
  const [path, text] = [written(t, ''), fcd(...steps)]
  for (const bytes of [Buffer.from(text), Buffer.from(`\ufeff${text}`, 'utf16le'), gzipSync(text)]) {
    writeFileSync(path, bytes)
    t.same(changesOf(inspected(path)), ['50000 ä-b up'])
    const files = new Files(() => {})
    files.input(path)
    t.equal(files.texts.size, 0, 'its text is not kept')
  }
  const file = openSync(path, 'w')
  writeSync(file, 'x', 2 ** 30)
  closeSync(file)
  t.throws(() => inspected(path), { message: /over 1024 MiB, which is the limit/ })
})
