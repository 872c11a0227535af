// Has the release write test/fixtures/0.1.0: node test/compatibility/record.js
// It needs the git history, tshark and network namespaces. Run it to add a sample, never to make a test pass.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { eventually, hopwise, scratch } from '../support/cli.js'
import { startDaemon } from '../support/nodes.js'
import { importRelease, releaseMain } from '../support/release.js'
import { outlineOf } from './outline.js'
import { BENCH, dissected, FILE, stored, SWEEP, tableOf } from './samples.js'
import { commandsOf, jsonOf, libraryOf, SURVEYS } from './survey.js'

const main = await releaseMain()
const run = (...args) => hopwise(args, { main, cwd: stored('') })
const save = (name, value) => writeFileSync(stored(name), `${JSON.stringify(value, null, 1)}\n`)
const fresh = (name) => (rmSync(stored(name), { recursive: true, force: true }), name)

t.setTimeout(0)

t.test('the interface', async (t) => {
  const outlines = { library: outlineOf(await libraryOf(importRelease, 'src/errors.js')) }
  for (const [name, survey] of Object.entries(SURVEYS)) outlines[name] = outlineOf(await survey(t, main))
  save('outlines.json', outlines)
  save('commands.json', await commandsOf(importRelease))
})

t.test('a key in the middle of a rotation, and the settings of a config', async () => {
  await run('keygen', fresh('mesh.key'))
  save('key.json', await jsonOf(run('keygen', 'mesh.key', '--rotate', 'add', '--json')))
  const { resolveSettings } = await importRelease('daemon/config/resolve.js')
  const settings = JSON.stringify(await resolveSettings({ config: stored('config.yaml') }, {}))
  save('config.json', JSON.parse(settings.replaceAll(stored(''), '')))
})

t.test('the bundled scenarios, and what it found in each scenario', async () => {
  for (const { name } of await jsonOf(run('scenarios', '--json')))
    writeFileSync(stored(`scenarios/${name}.yaml`), (await run('scenarios', name)).stdout)
  const found = {}
  for (const name of readdirSync(stored('scenarios')))
    found[name] = await jsonOf(run('inspect', `scenarios/${name}`, '--json'))
  save('scenarios.json', found)
})

t.test('the shards of a sweep, and a benchmark', async (t) => {
  await run(...SWEEP, '--shard', '1/2', '--out', fresh('shard-1.jsonl'))
  writeFileSync(stored('shard-2.json'), (await run(...SWEEP, '--shard', '2/2', '--json')).stdout)
  const out = scratch(t)
  await jsonOf(run(...BENCH, '--out', out))
  cpSync(join(out, 'bench.json'), stored('bench.json'))
})

t.test('a file that stopped half way, and captures of it', async (t) => {
  const [{ attachNode }, { sendFile }] = await Promise.all(
    ['daemon/index.js', 'daemon/gateways/files/send.js'].map(importRelease),
  )
  const folder = scratch(t)
  writeFileSync(join(folder, 'hopwise.lua'), (await run('dissector')).stdout)
  for (const [name, flags] of Object.entries({ open: [], keyed: ['--key-file', stored('mesh.key')] })) {
    const [inbox, capture] = [stored(fresh('inbox')), stored(fresh(`${name}.pcap`))]
    mkdirSync(inbox)
    const b = await startDaemon(t, 'b', [], [...flags, '--capture', capture], { main })
    const [a, c] = await Promise.all(['a', 'c'].map((name) => startDaemon(t, name, [b], flags, { main })))
    const receiver = await c.start(['receive', inbox], /receiving/)
    const node = await attachNode({ control: a.control })
    async function* read() {
      yield FILE.data.subarray(0, FILE.data.length / 2)
      await receiver.done
    }
    await node.ping('c')
    const sending = sendFile(node, 'c', { name: FILE.name, bytes: FILE.data.length, kind: 'file', read }, {})
    await eventually(() => readdirSync(inbox).some((part) => statSync(join(inbox, part)).size > 0))
    receiver.child.kill('SIGKILL')
    await t.rejects(sending)
    await node.close()
    b.child.kill('SIGTERM')
    await b.done
    const fields = new Set(dissected(folder, capture, '-T', 'json').match(/(?<=")hopwise\.[\w.]+(?=": ")/g))
    writeFileSync(stored(`${name}.tsv`), tableOf(folder, capture, [...fields]))
    t.ok(readFileSync(capture).length > FILE.data.length / 2)
  }
})
