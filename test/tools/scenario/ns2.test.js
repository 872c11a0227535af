import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { overridesOf } from '#tools/cli/scenario-flags.js'
import { draftScenario } from '#tools/scenario/draft.js'
import { Files } from '#tools/scenario/readers/files.js'
import { resolveScenario } from '#tools/scenario/scenario.js'
import { hopwise } from '../../support/cli.js'
import { fixture, inspected, written } from '../../support/scenarios.js'

const LAB = readFileSync(fixture('lab.tcl'), 'utf8')
/** The line that `ending` puts its text on. */
const LAST = LAB.trimEnd().split('\n').length
const ending = (text) => LAB.replace(/\$ns run\n$/, () => `${text}\n$ns run\n`)
const changesOf = ({ changes }) =>
  changes.map(({ atMs, a, b, up }) => `${Math.round(atMs)} ${a}-${b} ${up ? 'up' : 'down'}`)
const placing = (...nodes) => nodes.map(([name, x]) => `$${name} set X_ ${x}\n$${name} set Y_ 0\n`).join('')
const FTP = `set src [new Agent/TCP]; set dst [new Agent/TCPSink]
$ns attach-agent $n(0) $src; $ns attach-agent $n(1) $dst; $ns connect $src $dst
set ftp [new Application/FTP]; $ftp attach-agent $src; $ns at 2 "$ftp start"
`

function beside(path, name, content) {
  writeFileSync(join(dirname(path), name), content)
  return join(dirname(path), name)
}

function resolved(path, flags = {}, seed = 1, files = new Files(() => {})) {
  return resolveScenario(draftScenario(path, overridesOf(flags), files), seed, files)
}

t.test('a whole script', async (t) => {
  const found = inspected(fixture('lab.tcl'))
  t.hasStrict(found, { format: 'ns-2 script', nodes: 3, links: 2, durationMs: 40_000 })
  t.same(changesOf(found), ['30000 1-2 down'])
  t.hasStrict(found.flows, [{ from: '0', to: '2', startMs: 1000, stopMs: null, packetBytes: 500, intervalMs: 100 }])
  t.same(found.warnings, [])
  t.match(found.ignored.join('\n'), /not written: out.tr, rate.xg.*not run: xgraph/s)
  t.hasStrict(inspected(fixture('lab.tcl'), { 'script-args': '-nn 5 -stop 9' }), { nodes: 5, durationMs: 9010 })
  t.hasStrict(inspected(written(t, `My first MANET, lab 3\n${LAB.replaceAll('    ', '\u00a0 ')}`)), { nodes: 3 })

  const path = written(t, LAB)
  const { status, stdout } = await hopwise(['sim', path, '--json', '--duration', '11'], { cwd: dirname(path) })
  t.equal(status, 0)
  t.hasStrict(JSON.parse(stdout).runs[0].flows, [{ from: '0', to: '2', bytes: 50_000 }])
  t.same(readdirSync(dirname(path)), ['input'], 'it writes no file')
})

t.test('the radio is taken, below the flags, and what is not taken is named', async (t) => {
  const lab = fixture('lab.tcl')
  const radio = {
    medium: 'shared',
    rateBps: 2e6,
    basicRateBps: 1e6,
    rangeM: 250,
    carrierSenseM: 550,
    queue: { frames: 30 },
  }
  t.hasStrict(resolved(lab).radio, radio)
  t.hasStrict(resolved(undefined, { mobility: lab }), { radio, durationMs: 40_000, flows: [{ to: 2 }] })
  t.hasStrict(resolved(lab, { range: '600', flow: ['n(1):0'] }), {
    radio: { carrierSenseM: 1320 },
    flows: [{ from: 1, to: 0 }],
  })
  t.hasStrict(resolved(lab, { 'script-args': '-rp DSDV' }), { routing: 'dsdv', radio: { rtsThresholdBytes: 0 } })
  t.equal(resolved(lab, { medium: 'wifi' }).radio.wifi.fixedRateBps, undefined)
  // As ns-2's threshold utility gives them, on either side of the two-ray model's crossover.
  for (const [threshold, rangeM] of [
    ['1.42681e-08', 100],
    ['7.69113e-08', 50],
  ])
    t.equal(resolved(written(t, `Phy/WirelessPhy set RXThresh_ ${threshold}\n${LAB}`)).radio.rangeM, rangeM)
  const odd = `Mac/802_11 set CWMin_ 15\n${LAB.replace('-ifqLen', '-energyModel EnergyModel -ifqLen')}`
  t.match(inspected(written(t, odd), { 'script-args': '-rp TORA' }).warnings, [
    /not taken: -adhocRouting TORA, -energyModel EnergyModel, mac\/802_11 CWMin_ 15$/,
  ])
  t.match(
    inspected(written(t, ending('Phy/WirelessPhy set Pt_ 9'))),
    { links: 2, warnings: [/not taken: .*Pt_ 9/] },
    'too late for the nodes',
  )
  t.match(inspected(written(t, ending('[$n(1) set netif_(0)] set Pt_ 9'))).warnings, [/one radio for all nodes/])
})

t.test('what happens during the run', async (t) => {
  const after = (text, flags) => inspected(written(t, ending(text)), flags)
  const back = 'proc back {} {global n; $n(2) setdest [expr [$n(2) set X_] - 30] 10 10}; $ns at 32 back'
  t.same(changesOf(after(back)), ['30000 1-2 down', '33000 1-2 up'])
  t.same(changesOf(after('$ns at 20 "$n(2) setdest 410 10 1"')), [], 'of two orders at one time, the later holds')
  t.same(changesOf(after('$ns cancel [$ns at 1 "$n(0) setdest 900 900 99"]')), ['30000 1-2 down'])
  t.same(changesOf(after('$ns at 3 "$n(0) off"; $ns at 4 "$n(0) on"')).slice(0, 2), ['3000 0-1 down', '4000 0-1 up'])
  t.equal(after('$ns at 50 "$n(2) set X_ 300"', { duration: '60' }).changes[1].atMs, 50_000, 'past the halt')
  t.hasStrict(after('$ns at 5 "$cbr set rate_ 80kb"; $ns at 7 "$cbr stop"').flows, [
    { startMs: 1000, stopMs: 5000, intervalMs: 100 },
    { startMs: 5000, stopMs: 7000, intervalMs: 50 },
  ])
  t.hasStrict(after('$cbr set packetSize_ 2000').flows, [{ packetBytes: 1000, intervalMs: 200 }])
  t.match(after('$cbr set packetsize_ 64'), { flows: [{ packetBytes: 500 }], warnings: [/spelt packetSize_/] })
  t.hasStrict(after(FTP.replace('start', 'produce 7')).flows[1], { startMs: 2000, bytes: 7000 })
  t.match(inspected(written(t, LAB.replace('close $tracefd', 'close $nam'))), {
    durationMs: 40_000,
    warnings: [/:65: .*"nam" is not set/],
  })
})

t.test('random positions follow the seed, unless the script has its own', async (t) => {
  const xOf = (text) => {
    const [path, files] = [written(t, ending(text)), new Files(() => {})]
    return [1, 2, 1].map((seed) => resolved(path, {}, seed, files).layout.tracks[0][0].x)
  }
  const uniform = 'set u [new RandomVariable/Uniform]; $u set min_ 100; $u set max_ 200; $n(0) set X_ [$u value]'
  for (const text of ['expr srand([clock seconds]); $n(0) set X_ [expr 100 + rand()*100]', uniform]) {
    const [first, second, again] = xOf(text)
    t.ok(first !== second && first === again && first > 100 && first < 200, text)
  }
  t.same(xOf('expr srand(42); $n(0) set X_ [expr int(rand()*1000)]'), [524, 524, 524])
})

t.test('a script reads only beside itself', async (t) => {
  const outer = written(t, '$n(2) set X_ 11\n', 'moves.tcl')
  mkdirSync(join(dirname(outer), 'lab'))
  const path = join(dirname(outer), 'lab', 'input')
  const linksWith = (text) => inspected(beside(path, 'input', ending(text))).links
  symlinkSync(outer, join(dirname(path), 'link.tcl'))
  for (const text of [`source ${outer}`, 'source ../moves.tcl', 'source link.tcl', 'open ../moves.tcl', 'source .'])
    t.throws(() => linksWith(text), { message: /is not a file beside the script/ }, text)
  beside(path, 'moves.tcl', '$n(2) set X_ 900\n')
  t.same([linksWith('source moves.tcl'), linksWith(`source ${outer}`)], [1, 1])
  beside(path, 'x.txt', '0 300\n1 310\n')
  t.equal(
    linksWith('set f [open x.txt]; while {[gets $f line] >= 0} {$n([lindex $line 0]) set X_ [lindex $line 1]}'),
    3,
  )
  t.match(inspected(beside(path, 'input', ending(`exec touch ${path}.made`))).warnings, [/"exec touch" is not run/])
  t.same(readdirSync(dirname(path)).sort(), ['input', 'link.tcl', 'moves.tcl', 'x.txt'])
})

t.test('what cannot be known or read is refused, with its line', async (t) => {
  const cases = [
    ['socket localhost 80', /opens no socket/],
    ['$n(0) set X_ [exec date]', /depends on a measurement or a program/],
    ['$ns at 5 {if {[$sink set bytes_] > 0} {$cbr stop}}', /depends on a measurement/],
    ['proc p {s c} {if {[$s set nlost_] == 0} return; $c stop}; $ns at 5 "p $sink $cbr"', /depends on a measurement/],
    [
      'set x 1; $ns at 5 {if {[$n(0) energy] < 1} {set x 2}}; $ns at 6 {$n(0) setdest $x 1 1}',
      /depends on a measurement/,
    ],
    ['exec setdest > scen; source scen', /would first write "scen"/],
    ['catch {regexp a b}', /"regexp a b" is not understood/],
    ['$ns at 5 "[$n(1) set ragent_] malicious"', /malicious" is not understood/],
    ['$ns duplex-link $n(0) $n(1) 1Mb 1ms DropTail', /only wireless scripts/],
    ['$ns node-config -channel [new Channel/WirelessChannel]; $ns node', /another channel/],
    ['$n(0) random-motion 1; $n(0) start', /random motion is not read/],
    ['$cbr set rate_ 1 Mb', /drops "Mb"/],
    ['$n(3) set X_ 1', /"n\(3\)" is not set/],
    ['if {$argc < 1} {set y [lindex $argv 0]; expr {$y + 1}}', /--script-args/],
    ['puts "oops', /never closed/],
    ['while 1 {}', /over 5,000,000 steps/],
    ['proc p {} {p}; p', /nest over 400 deep/],
    [`expr ${'('.repeat(9999)}`, /nest over 400 deep/],
    ['set s x; while 1 {append s $s}', /a value is over/],
    ['set s [string repeat x 999999]; while 1 {set a([incr i]) $s$i}', /holds over 128 MiB/],
    ['expr 9**9**9', /over 256 bits/],
  ]
  for (const [text, cause] of cases) {
    const message = new RegExp(`input:${LAST}: .*${cause.source}`)
    t.throws(() => inspected(written(t, ending(text))), { code: 'EINVAL', message }, text.slice(0, 60))
  }
  t.throws(() => inspected(written(t, `puts "usage: ns lab NODES"; exit 1\n${LAB}`)), {
    message: /exits before its run, after printing "usage/,
  })
})

t.test("a trace's nodes are told apart by their names", async (t) => {
  const path = written(t, placing(['node_(0)', 0], ['node_(1)', 400], ['relay_(0)', 200]))
  t.hasStrict(inspected(path), { nodes: 3, links: 2 })
  const traffic = beside(path, 'ftp', FTP.replace('$n(0)', '$relay_(0)').replace('$n(1)', '$node_(1)'))
  t.hasStrict(inspected(path, { traffic }).flows, [{ from: 'relay_(0)', to: '1' }])
  const named = written(t, `${placing(['n0', 0], ['n1', 400])}$ns at 1.0 " $n1 setdest 100 0 20 "`)
  t.match(inspected(named), { durationMs: 1000, warnings: [/move of node 1 is cut off; --duration 16 includes/] })
  t.same(
    [changesOf(inspected(named, { duration: '16' })), inspected(named, { duration: '9' }).warnings],
    [['8500 0-1 up'], []],
  )
})

t.test("ns-2's defaults hold where neither the file nor the scenario says more", async (t) => {
  const traffic = written(t, FTP)
  t.hasStrict(inspected(traffic).flows, [{ segmentBytes: 1000, maxWindowSegments: 20 }])
  t.hasStrict(inspected(written(t, `Agent/TCP set window_ 8\n${FTP}`)).flows, [{ maxWindowSegments: 8 }])
  const scenario = beside(traffic, 'own.yaml', 'chain: 1\ntraffic: input\nmaxWindow: 4')
  t.hasStrict(inspected(scenario).flows, [{ segmentBytes: 1000, maxWindowSegments: 4 }])
})

t.test("SUMO's vehicles are on the air while they are on the road", async (t) => {
  const vehicle = (id, x, times) =>
    placing([`node_(${id})`, x]) +
    times.map((time) => `$ns_ at ${time}.0 "$node_(${id}) setdest ${x} 0 0.00"\n`).join('')
  const path = written(t, vehicle(0, 0, [0, 1, 2, 3, 4, 5, 6]) + vehicle(1, 200, [2, 3]))
  t.match(inspected(path), {
    links: 1,
    warnings: [/node 1 first appears at 2 s, and node 1 is gone at 4 s.*--activity.*--on-air listed/],
  })
  const lines = [
    [0, 0, 'start'],
    [0, 9, 'stop'],
    [1, 2, 'start'],
    [1, 4, 'stop'],
  ].map(([id, time, verb]) => `$ns_ at ${time}.0 "$g(${id}) ${verb}"; # SUMO-ID: car${id}\n`)
  const activity = beside(path, 'activity.tcl', lines.join(''))
  for (const flags of [{ activity }, { 'on-air': 'listed' }]) {
    const found = inspected(path, flags)
    t.same([found.links, changesOf(found), found.warnings], [0, ['2000 0-1 up', '4000 0-1 down'], []])
  }
  const script =
    'set ns_ [new Simulator]; foreach i {0 1} {set node_($i) [$ns_ node]}; source input; $ns_ at 9 exit; $ns_ run'
  t.match(inspected(beside(path, 'whole.tcl', script)).warnings, [/node 1 first appears at 2 s/])
  t.throws(() => inspected(activity), { message: /give it as --activity/ })
  t.throws(() => inspected(path, { activity: beside(path, 'other', '$ns_ at 1 "$g(7) start"') }), {
    message: /no node 7/,
  })
})

t.test('generated lines mean the same with the shortcut and without', async (t) => {
  const trace = readFileSync(fixture('drifting.ns_movements'), 'utf8') + '$ns_ at 9.5 "$node_(1) set X_ -3e1"\n'
  t.same(resolved(written(t, trace)), resolved(written(t, trace.replace(/"$/gm, ' "'))))
})
