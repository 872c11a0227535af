import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { airtimeUsOf } from '#tools/experiments/bench/airtime.js'
import { measureStack } from '#tools/experiments/bench/bench.js'
import { contenderNamed } from '#tools/experiments/bench/contenders.js'
import { nextHops } from '#tools/experiments/bench/kernel-routes.js'
import { benchReport } from '#tools/experiments/bench/report.js'
import { benchResults, benchTable, spreadOf } from '#tools/experiments/bench/results.js'
import { atAnyPace, hopwise, scratch, start } from '../support/cli.js'
import { lacksNamespaces } from '../support/emulation.js'
import { lacksNs3 } from '../support/ns3.js'
import { fixture, near, scenarioOf, written } from '../support/scenarios.js'

const swap = (stretch) => `
duration: ${4 * stretch}s
radio: { rate: 2mbit, delay: 0ms }
links: [{ between: [a, b] }, { between: [b, d] }, { between: [a, c], up: false }, { between: [c, d] }]
events: [{ at: ${stretch}s, up: [a, c] }, { at: ${1.5 * stretch}s, down: [a, b] }]
flows: [{ from: a, to: d }]
`
const skipFor = (...names) =>
  lacksNamespaces() || (names.map((name) => contenderNamed(name).obstacle()).find(Boolean) ?? false)

t.test(
  'it runs Hopwise beside the kernel, and writes a report',
  { skip: skipFor('cubic-perfect', 'cubic-tun') },
  async (t) => {
    const [out, stacks] = [scratch(t), ['hopwise', 'cubic-perfect', 'cubic-tun']]
    const flags = ['--stack', stacks.join(), ...'--runs 1 --settle 1 --jobs 3 --json'.split(' '), '--out', out]
    const bench = async (stretch) => {
      const { status, stdout } = await hopwise(['bench', written(t, swap(stretch), '<b>.yaml'), ...flags])
      return { status, stretch, ...JSON.parse(stdout) }
    }
    const goesOn = ({ seriesBps }) => seriesBps.slice(seriesBps.length / 2).some((rateBps) => rateBps > 0)
    const keepsToRate = ({ goodputBps }) => goodputBps < 2.1e6
    const { status, stretch, runs, summary, scenarios } = await atAnyPace(bench, ({ runs }) =>
      runs.every((run) => goesOn(run) && keepsToRate(run)),
    )
    t.equal(status, 0)
    t.same(
      summary.map(({ stack }) => stack),
      stacks,
    )
    t.same(scenarios[0].linkChangesMs, [1000 * stretch, 1500 * stretch])
    for (const run of runs) {
      t.ok(run.intact && keepsToRate(run) && run.sentPerDelivered > 2, `${run.stack} keeps to the rate, over two hops`)
      t.ok(goesOn(run), `${run.stack} goes on by the other relay`)
    }
    const html = readFileSync(join(out, 'bench.html'), 'utf8')
    t.ok(html.includes('stroke-dasharray') && html.includes('&#60;b&#62;.yaml') && !html.includes('<b>.yaml'))
  },
)

for (const name of ['cubic-babeld-fast', 'cubic-yggdrasil']) {
  t.test(`${name} carries a flow`, { skip: skipFor(name) }, async (t) => {
    const measure = (stretch) => {
      const contender = { ...contenderNamed(name), settleMs: 1000 * stretch }
      return measureStack(scenarioOf({ chain: 2, duration: `${stretch}s` }), contender, new AbortController().signal)
    }
    const run = await atAnyPace(measure, ({ goodputBps }) => goodputBps > 0)
    t.ok(run.intact && run.goodputBps > 0)
  })
}

const DETOUR = `
duration: 2s
radio: { medium: wifi, rate: 6mbit, fading: 1 }
links: [{ between: [a, b], pathLoss: 60dB }, { between: [b, c], pathLoss: 60dB }, { between: [a, c], pathLoss: 109dB }]
flows: [{ from: a, to: c, rate: 200kbit }, { from: a, to: c, echo: 100ms, transport: sack }]
`

t.test('on Wi-Fi the stacks take turns, and report echoes and lag', { skip: await lacksNs3() }, async (t) => {
  const [out, flags] = [scratch(t), '--stack hopwise,cubic-perfect --runs 1 --settle 1 --jobs 2'.split(' ')]
  const { stdout } = await hopwise(['bench', written(t, DETOUR), ...flags, '--out', out])
  t.match(stdout, /Echo ms +Echo p95 ms.*Lag ms/)
  const { runs, summary } = JSON.parse(readFileSync(join(out, 'bench.json'), 'utf8'))
  t.match(runs, [{ stack: 'hopwise' }, { stack: 'cubic-perfect' }], 'the quicker one has waited')
  for (const [index, { intact, goodputBps, echoMedianMs, echoP95Ms, host }] of runs.entries()) {
    t.ok(intact && goodputBps > 0 && echoMedianMs > 0 && echoP95Ms >= echoMedianMs)
    t.has(summary[index], { echoP95Ms: { median: echoP95Ms }, channelLagMs: { max: host.channel.lagMs } })
  }
  t.ok(runs[1].sentPerDelivered > 2, 'two good hops take less airtime than one bad one')
})

t.test('airtime follows the rate that a signal allows, and the fades that it does not outlast', async (t) => {
  const airtimeUs = (radio, lossDb) =>
    airtimeUsOf(scenarioOf({ chain: 1, radio: { medium: 'wifi', ...radio } }).radio.wifi)(lossDb)
  // DIFS, the mean back-off, the frame, SIFS and the ACK.
  const [at54, at6] = [34 + 67.5 + 248 + 16 + 28, 34 + 67.5 + 2072 + 16 + 44]
  near(t, airtimeUs({ fading: 0 }, 70), at54, 0.002)
  near(t, airtimeUs({ fading: 0, rate: '6mbit' }, 105), at6, 0.002)
  t.equal(airtimeUs({ fading: 0 }, 107), Infinity)
  // Under Rayleigh fading, 1/e of the frames are stronger than their mean, and as many of the ACKs.
  near(t, airtimeUs({ fading: 1, rate: '6mbit' }, 106), at6 * Math.E ** 2, 0.01)
})

t.test("the first release's results still make a report, and a spoiled run is marked", async (t) => {
  const first = JSON.parse(readFileSync(fixture('bench-v1.json'), 'utf8'))
  t.match(benchReport(first), 'cubic-perfect')
  t.notMatch(benchReport(first), /Echo|Lag|spoiled|undefined|NaN/)
  const runs = [true, false].map((spoiled) => {
    const [run] = first.runs
    return { ...run, host: { ...run.host, channel: { lagMs: spoiled ? 1500 : 20, spoiled } } }
  })
  const results = benchResults(first.scenarios, ['cubic-perfect'], [], runs)
  t.equal(benchTable(results.summary).rows[0].at(-1), '760 (20-1500)')
  t.match(benchReport(results), '1 of 2 spoiled')
})

t.test('the simulator is compared with any racer, and a wide gap fails', async (t) => {
  const script = fileURLToPath(import.meta.resolve('#tools/benchmarks/wifi.js'))
  const path = written(t, DETOUR)
  const beside = (mbps) => {
    const racer = `race() { [ "$1 $2" = '${path} hopwise' ] && echo '{"mbps": ${mbps}, "radioLagMs": 2000}'; }; race`
    const flags = ['--no-bench', '--seeds', '1', '--runs', '1', '--out', scratch(t)]
    return start(process.execPath, [script, path, ...flags, '--racer', racer]).done
  }
  t.match(await beside(0.2), { status: 0, stdout: '0.20, 1 spoiled' })
  t.match(await beside(0.4), { status: 1, stdout: 'over 20% off' })
})

t.test('perfect routes take the cheapest path, and of equals the one they have', async (t) => {
  const diamond = [
    [0, 1],
    [0, 2],
    [1, 3],
    [2, 3],
  ].map(([a, b]) => ({ a, b }))
  for (const via of [1, 2]) t.equal(nextHops(diamond, () => 1, 3, new Map([[0, via]])).get(0), via)
  t.equal(nextHops([...diamond, { a: 0, b: 3 }], (a, b) => (Math.abs(a - b) === 3 ? 4 : 1), 3, new Map()).get(0), 1)
})

t.test('a spread has the median', async (t) => {
  t.same(
    [spreadOf([10, 1, 2]), spreadOf([1, 2]), spreadOf([])],
    [{ median: 2, min: 1, max: 10 }, { median: 1.5, min: 1, max: 2 }, null],
  )
})

t.test('wrong usage is refused before any run', async (t) => {
  t.match(await hopwise(['bench', '--stack', 'quic']), { status: 2, stderr: 'there is no stack "quic"' })
  t.match(await hopwise(['bench', 'grid']), { status: 2, stderr: 'cannot have "datagrams"' })
})
