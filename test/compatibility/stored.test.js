// What 0.1.0 left on a disk opens whole. It wrote these samples itself: see record.js.
import { chmodSync, cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { resolveSettings } from '#daemon/config/resolve.js'
import { benchReport } from '#tools/experiments/bench/report.js'
import { hopwise, lacks, scratch } from '../support/cli.js'
import { lacksNamespaces } from '../support/emulation.js'
import { startDaemon } from '../support/nodes.js'
import { inspected, run, written } from '../support/scenarios.js'
import { breaches, outlineOf } from './outline.js'
import { BENCH, FILE, stored, storedJson, SWEEP, tableOf } from './samples.js'
import { jsonOf } from './survey.js'

function copyOf(t, name) {
  const path = join(scratch(t), name)
  cpSync(stored(name), path, { recursive: true })
  // Git keeps no modes, and a key must be its owner's alone.
  chmodSync(path, 0o700)
  return path
}

t.test('a config with every setting means what it meant', async (t) => {
  const settings = JSON.stringify(await resolveSettings({ config: stored('config.yaml') }, {}))
  t.strictSame(JSON.parse(settings.replaceAll(stored(''), '')), storedJson('config.json'))
})

t.test('a rotation of keys goes on, and a half-received file too', async (t) => {
  const [key, inbox] = [copyOf(t, 'mesh.key'), copyOf(t, 'inbox')]
  const { current, next } = storedJson('key.json').fingerprints
  const c = await startDaemon(t, 'c', [], ['--key-file', key])
  t.same((await jsonOf(c.run('status', '--json'))).keys, [current, next])
  const { fingerprints } = await jsonOf(hopwise(['keygen', key, '--rotate', 'use', '--json']))
  t.same(fingerprints, { current: next, old: current })

  const resumedBytes = statSync(join(inbox, readdirSync(inbox)[0])).size
  const a = await startDaemon(t, 'a', [c], ['--key-file', key])
  const receiver = await c.start(['receive', inbox, '--count', '1'], /receiving/)
  const { files } = await jsonOf(a.run('send', written(t, FILE.data, FILE.name), 'c', '--json'))
  await receiver.done
  t.hasStrict(files, [{ bytes: FILE.data.length, resumedBytes }])
  t.ok(resumedBytes > 0 && readFileSync(join(inbox, FILE.name)).equals(FILE.data))
  t.same(readdirSync(inbox), [FILE.name])
})

t.test('scenarios have the nodes, links and flows that they had, and run', async (t) => {
  for (const [name, found] of Object.entries(storedJson('scenarios.json'))) {
    const now = inspected(stored(`scenarios/${name}`))
    t.hasStrict(now, found, name)
    t.same([now.flows.length, now.warnings], [found.flows.length, []])
  }
  for (const name of ['links', 'positions']) {
    const { flows } = run(readFileSync(stored(`scenarios/every-key-of-${name}.yaml`), 'utf8'))
    t.ok(flows.length > 0 && flows.every(({ bytes, intact }) => bytes > 0 && intact), name)
  }
})

t.test('the shards of a sweep merge, and a sweep goes on from one', async (t) => {
  const [, ...lines] = readFileSync(stored('shard-1.jsonl'), 'utf8').trim().split('\n')
  const first = lines.map((line) => JSON.parse(line))
  const all = [...first, ...storedJson('shard-2.json').runs].sort((a, b) => a.index - b.index)
  const merged = await jsonOf(hopwise(['merge', stored('shard-1.jsonl'), stored('shard-2.json'), '--json']))
  t.equal(all.length, 4)
  t.hasStrict(merged.runs, all)
  const { runs } = await jsonOf(hopwise([...SWEEP, '--out', copyOf(t, 'shard-1.jsonl'), '--json']))
  t.equal(runs.length, 4)
  for (const kept of first) t.hasStrict(runs[kept.index], kept)
})

t.test("a benchmark's results still make a report", async (t) => {
  const results = storedJson('bench.json')
  const report = benchReport(results)
  t.match(report, (results.runs[0].goodputBps / 1e6).toFixed(2))
  t.notMatch(report, /NaN|undefined/)
})

t.test('a benchmark writes the fields that it wrote', { skip: lacksNamespaces() }, async (t) => {
  const results = await jsonOf(hopwise([...BENCH, '--settle', '2', '--out', scratch(t)]))
  t.same(breaches(outlineOf(storedJson('bench.json')), outlineOf(results)), [])
})

t.test('the dissector finds in a capture every field that it found', { skip: lacks('tshark') }, async (t) => {
  const folder = scratch(t)
  writeFileSync(join(folder, 'hopwise.lua'), (await hopwise(['dissector'])).stdout)
  for (const name of ['open', 'keyed']) {
    const table = readFileSync(stored(`${name}.tsv`), 'utf8')
    t.equal(tableOf(folder, stored(`${name}.pcap`), table.split('\n')[0].split('\t')), table, name)
  }
})
