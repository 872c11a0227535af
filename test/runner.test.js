// If the runner let a failure through, no other test would mean anything.
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { start } from './support/cli.js'
import { written } from './support/scenarios.js'

const RUNNER = fileURLToPath(new URL('../scripts/test.js', import.meta.url))

const printing = (...lines) => `console.log(${JSON.stringify(['TAP version 14', ...lines].join('\n'))})`
const subtest = (inner, outer) => ['# Subtest: outer', `    ${inner}`, '    1..1', `${outer} 1 - outer`, '1..1']
const SKIPS = printing(...subtest('ok 1 - inner # SKIP tshark is not installed', 'ok'))

for (const [what, program, CI, status, stdout] of [
  ['a pass', printing(...subtest('ok 1 - inner', 'ok')), 'true', 0, /^1 passed, 0 failed, 0 skipped$/m],
  ['a failure', printing(...subtest('not ok 1 - inner', 'not ok')), '', 1, /not ok: outer > inner/],
  ['a skip', SKIPS, '', 0, /skipped: outer > inner \(tshark is not installed\)/],
  ['a skip in CI', SKIPS, 'true', 1, /in CI it may not be skipped/],
  ['a skip that CI allows', printing('ok 1 - it # SKIP no reference data', '1..1'), 'true', 0, /1 skipped/],
  ['a file that stops early', printing('ok 1 - first'), '', 1, /did not finish/],
  ['a crash at the end', `${printing('ok 1', '1..1')}; throw new Error('late')`, '', 1, /Error: late/],
  ['a file with no test', '', '', 1, /asserts nothing/],
]) {
  t.test(what, async (t) => {
    const { done } = start(process.execPath, [RUNNER, written(t, program, 'one.test.js')], { env: { CI } })
    t.match(await done, { status, stdout })
  })
}
