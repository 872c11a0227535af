import { existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { csvLine } from '#tools/cli/csv.js'
import { estimate, studentT95 } from '#tools/experiments/statistics.js'
import { eventually, hopwise, MAIN, scratch, start } from '../../support/cli.js'
import { fixture, near, written } from '../../support/scenarios.js'

const SWEEP =
  'sim --chain 2 --loss 1% --duration 2 --transport hopwise,sack --vary medium=links,shared --seeds 3 --json'.split(' ')
const whole = await hopwise([...SWEEP, '--jobs', '1'])

t.test('a sweep has a run for each combination, and a summary over the seeds', async (t) => {
  const { runs, summary } = JSON.parse(whole.stdout)
  t.equal(new Set(runs.map(({ transport, seed, parameters }) => `${transport} ${seed} ${parameters.medium}`)).size, 12)
  t.match(runs[0].flows[0], {
    from: String,
    to: String,
    bytes: Number,
    goodputBps: Number,
    longestStallMs: Number,
    retransmissions: Number,
    timeouts: Number,
    intact: true,
  })
  const { mean, ci95 } = estimate(runs.slice(0, 3).map((run) => run.goodputBps))
  t.hasStrict(summary[0], { transport: 'hopwise', parameters: { medium: 'links' }, runs: 3 })
  near(t, summary[0].goodputBps.mean, mean, 1e-9)
  t.ok(ci95 > 0, 'seeds differ')
})

t.test('the same seeds give the same bytes on several workers', async (t) => {
  t.equal((await hopwise([...SWEEP, '--jobs', '3'])).stdout, whole.stdout)
})

t.test('a sweep that is killed resumes, even from half a line', async (t) => {
  const out = join(scratch(t), 'runs.jsonl')
  const { child, done } = start(process.execPath, [MAIN, ...SWEEP, '--jobs', '1', '--out', out])
  await eventually(() => existsSync(out) && readFileSync(out, 'utf8').split('\n').length > 4)
  child.kill('SIGKILL')
  await done
  truncateSync(out, readFileSync(out).length - 30)
  const resumed = await hopwise([...SWEEP, '--jobs', '1', '--out', out])
  t.match(resumed.stderr, /\d+ of 12 runs are already in/)
  t.equal(resumed.stdout, whole.stdout)
  t.equal((await hopwise(['merge', out, '--json'])).stdout, whole.stdout)

  const before = readFileSync(out, 'utf8')
  t.match(await hopwise([...SWEEP, '--delay', '3ms', '--out', out]), { status: 2, stderr: /another sweep/ })
  const notes = written(t, 'my notes')
  t.equal((await hopwise([...SWEEP, '--out', notes])).status, 2)
  t.same([readFileSync(out, 'utf8'), readFileSync(notes, 'utf8')], [before, 'my notes'])
})

t.test('shards merge into the whole, from their files or their output', async (t) => {
  const [first, second] = ['1.jsonl', '2.json'].map((name) => join(scratch(t), name))
  await hopwise([...SWEEP, '--jobs', '1', '--shard', '1/2', '--out', first])
  writeFileSync(second, (await hopwise([...SWEEP, '--jobs', '1', '--shard', '2/2'])).stdout)
  t.equal((await hopwise(['merge', second, first, first, '--json'])).stdout, whole.stdout)
  t.match(await hopwise(['merge', first]), { status: 2, stderr: /6 of the sweep's 12 runs are missing/ })
})

t.test('results of version 1 still open', async (t) => {
  const { runs } = JSON.parse((await hopwise(['merge', fixture('results-v1.jsonl'), '--json'])).stdout)
  t.same(
    runs,
    readFileSync(fixture('results-v1.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => JSON.parse(line)),
  )
})

t.test('tables, CSV and series', async (t) => {
  const series = join(scratch(t), 'series.csv')
  const args = ['sim', '--topology', fixture('triangle.json'), '--flow', '1:2', '2:Süd', '--duration', '2']
  t.match((await hopwise(args)).stdout, /hopwise +2 -> Süd +[\d.]+ kB +[\d.]+ Mb\/s/)
  const [head, ...rows] = (await hopwise([...args, '--csv', '--series', series])).stdout.trim().split('\n')
  t.match(head, /^run,transport,seed,flow,from,to,flowTransport,bytes,goodputBps,/)
  t.same(
    rows.map((row) => row.split(',').length),
    [head.split(',').length, head.split(',').length],
  )
  t.match(readFileSync(series, 'utf8'), /^run,transport,seed,flow,atMs,event,sequence,cwnd,rttMs,srttMs\n[^]*,acked,/)
  t.equal(csvLine(['=1+1', 'a,"b"', 'x\ny', -1, '-1', null]), `'=1+1,"a,""b""",x\\u000ay,-1,-1,\n`)
})

t.test('bad input is refused before anything runs', async (t) => {
  const cases = [
    [[written(t, '')], /input: the file is empty/],
    [['--chain', '3', '--flow', '0:7'], /--flow: there is no node "7"/],
    [['--chain', '3', '--rate', '2'], /--rate: "2" has no unit/],
    [['--chain', '3', '--vary', 'los=1%,2%'], /--vary los: "los" is not a known key/],
    [['--chain', '3', '--transport', 'sack,quic'], /no transport "quic"/],
    [['--chain', '3', '--seed', '1-999999999'], /--seed/],
    [['--chain', '3', '--shard', '5/4'], /--shard/],
    [['--chain', '100000'], /--chain: .*64/],
    [['--mobility', fixture('crossing.movements')], /no flow: add --flow/],
    [['stedy'], /no such file or bundled scenario; those are .*steady/],
  ]
  for (const [args, message] of cases)
    t.match(await hopwise(['sim', ...args]), { status: 2, stdout: /^$/, stderr: message })
})

t.test("Student's t", async (t) => {
  for (const [degrees, value] of [
    [1, 12.706],
    [2, 4.303],
    [5, 2.571],
    [10, 2.228],
    [29, 2.045],
  ])
    near(t, studentT95(degrees), value, 0.0003)
  t.same(estimate([4]), { mean: 4, ci95: null })
  near(t, estimate([1, 2, 3]).ci95, 2.484, 0.001)
})
