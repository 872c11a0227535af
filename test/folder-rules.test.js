import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ESLint } from 'eslint'
import t from 'tap'
import tseslint from 'typescript-eslint'

const CONFIG = fileURLToPath(new URL('../eslint.config.js', import.meta.url))

/** What the project's own configuration says of the folders of a tree. */
async function complaints(t, tree) {
  const cwd = t.testdir(tree)
  const eslint = new ESLint({
    cwd,
    overrideConfigFile: CONFIG,
    overrideConfig: tseslint.configs.disableTypeChecked,
    ruleFilter: ({ ruleId }) => ruleId.startsWith('folders/'),
  })
  const results = await eslint.lintFiles(Object.keys(tree).map((name) => join(cwd, name)))
  return results.flatMap(({ messages }) => messages.map(({ line, message }) => `${line}: ${message}`)).sort()
}

t.test('a ring of folders is refused, though no file is in one and it is closed by a type', async (t) => {
  const ring = (last) => ({
    tools: {
      deep: {
        a: { 'one.ts': "import '../b/one.js'", 'two.ts': '' },
        b: { 'one.ts': "await import('../c/inner/one.js')" },
        c: { inner: { 'one.ts': last } },
      },
    },
  })
  await t.test('closed', async (t) =>
    t.same(await complaints(t, ring("\nimport type { A } from '../../a/two.js'")), [
      '1: A cycle between folders: a -> b -> c -> a.',
      '1: A cycle between folders: b -> c -> a -> b.',
      '2: A cycle between folders: c -> a -> b -> c.',
    ]),
  )
  await t.test('open', async (t) => t.same(await complaints(t, ring("// import '../../a/two.js'")), []))
})

t.test('so is a ring through a loose file', async (t) => {
  const link = { 'top.ts': "export * from './part/one.js'", part: { 'one.ts': "type T = import('../top.js').T" } }
  t.same(await complaints(t, { src: { link } }), [
    '1: A cycle between folders: part -> top.ts -> part.',
    '1: A cycle between folders: top.ts -> part -> top.ts.',
  ])
})

t.test('an import goes down the layers', async (t) => {
  const found = await complaints(t, {
    src: { wire: { 'a.ts': "import type { A } from '../../daemon/keys/a.js'" } },
    daemon: {
      host: { 'a.ts': "import type { A } from '../node/a.js'" },
      node: { 'a.ts': "import '../keys/a.js'" },
      'loose.ts': "import './host/a.js'",
    },
  })
  t.match(found, [/daemon\/loose.ts is in no layer/, /host may not import node/, /src may not import daemon/])
  t.equal(found.length, 3)
})
