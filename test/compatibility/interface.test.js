// A script or a program that was written against 0.1.0 still finds all that it used.
import { writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { MAIN, scratch, start } from '../support/cli.js'
import { needsRelease, releaseRoot } from '../support/release.js'
import { breaches, outlineOf } from './outline.js'
import { storedJson } from './samples.js'
import { commandsOf, libraryOf, SURVEYS } from './survey.js'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))
const OUTLINES = storedJson('outlines.json')
const load = (path) => import(`#${path}`)

t.test('a field that is gone or of another type is a breach, and a new one is not', async (t) => {
  const before = outlineOf({ runs: [{ bytes: 1, ok: true, ms: 2 }], note: null })
  t.same(breaches(before, outlineOf({ runs: [{ bytes: '1', ms: null, more: 1 }], note: 'x' })), [
    'runs[].bytes was number, and is string',
    'runs[].ok is gone',
    'runs[].ms was number, and is null',
  ])
})

t.test('every command takes the flags that it took, and needs no more', async (t) => {
  const now = await commandsOf(load)
  for (const [name, { needs, flags }] of Object.entries(storedJson('commands.json'))) {
    t.has(now[name]?.flags, flags, name)
    t.ok(now[name]?.needs <= needs, `${name} needs no more`)
  }
})

t.test('the exports and the error codes', async (t) => {
  t.same(breaches(OUTLINES.library, outlineOf(await libraryOf(load))), [])
})

for (const [name, survey] of Object.entries(SURVEYS)) {
  t.test(`the fields that ${name} give`, async (t) => {
    t.same(breaches(OUTLINES[name], outlineOf(await survey(t, MAIN))), [])
  })
}

t.test("the library's types take what they took, and give what they gave", needsRelease, async (t) => {
  const folder = scratch(t)
  const from = (...path) => JSON.stringify(`./${relative(folder, join(...path)).replaceAll('\\', '/')}`)
  const taken = ['NodeOptions', 'ConnectOptions', 'PingOptions']
  const given = ['DatagramSocket', 'DatagramSource', 'Listener', 'MeshSocket', 'NodeId', 'NodeStatus', 'PingReply']
  const members = `'name' | 'address' | 'connect' | 'listen' | 'bind' | 'ping' | 'status' | 'close'`
  const program = [
    `import type * as Old from ${from(await releaseRoot(), 'daemon/node/types.js')}`,
    `import type * as Now from ${from(ROOT, 'dist/daemon/index.js')}`,
    'type Fits<Wide, _Narrow extends Wide> = true',
    ...taken.map(
      (name) => `type ${name} = Fits<Now.${name}, Old.${name}> & Fits<keyof Now.${name}, keyof Old.${name}>`,
    ),
    ...given.map((name) => `type ${name} = Fits<Old.${name}, Now.${name}>`),
    `type Node = Fits<Pick<Old.MeshNode, ${members}>, Now.MeshNode>`,
    `type Kinds = Fits<Now.NodeEvent['kind'], Old.NodeEvent['kind']>`,
    `type Events = Fits<Old.NodeEvent, Now.NodeEvent & { kind: Old.NodeEvent['kind'] }>`,
    `type Others = Fits<Now.AttachOptions, { control: string }> & Fits<Now.ErrorCode, 'EINVAL'>`,
  ]
  writeFileSync(join(folder, 'program.mts'), program.join('\n'))
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --lib es2023 --types node'.split(' ')
  const tsc = ['node_modules/typescript/bin/tsc', ...flags, join(folder, 'program.mts')]
  t.hasStrict(await start(process.execPath, tsc, { cwd: ROOT }).done, { status: 0, stdout: '' })
})
