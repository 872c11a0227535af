// Runs the tests: node scripts/test.js [--quick] [FILE or FOLDER]...
// Each file is a tap program. tap's own runner would add its loaders to each, which these do not need, and runs a fixed
// number at a time. Many of ours wait for real time, so this starts one more whenever a core is idle.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { relative, resolve, sep } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { Parser } from 'tap-parser'
import { stringify } from 'yaml'
import { LONGEST, MAY_SKIP, QUICK } from '../test/plan.js'

const ROOT = fileURLToPath(new URL('..', import.meta.url))
/** For one file. It is there to end a hang, so it must be more than the slowest machine needs. */
const TIMEOUT_S = Number(process.env.TAP_TIMEOUT ?? 1800)
const JOBS = { least: availableParallelism(), most: availableParallelism() + 3 }
/** One more starts when this much of a core has been idle for this long. */
const IDLE = { cores: 0.4, forMs: 700 }
const isCi = !['', '0', 'false', undefined].includes(process.env.CI)

const fromRoot = (path) => relative(ROOT, resolve(path)).replaceAll(sep, '/')
const isIn = (file, place) => file === place || file.startsWith(place.replace(/\/?$/, '/'))

function chooseFiles() {
  const { values, positionals } = parseArgs({ options: { quick: { type: 'boolean' } }, allowPositionals: true })
  const filesIn = (folder) =>
    readdirSync(folder, { recursive: true })
      .filter((path) => path.endsWith('.test.js'))
      .map((path) => fromRoot(resolve(folder, path)))
  const named = positionals.length > 0 ? positionals : [resolve(ROOT, 'test')]
  const files = named.flatMap((path) => (path.endsWith('.js') ? fromRoot(path) : filesIn(path)))
  const isQuick = (file) =>
    QUICK.include.some((place) => isIn(file, place)) && !QUICK.exclude.some((place) => isIn(file, place))
  const rankOf = (file) => [...LONGEST, file].findIndex((place) => isIn(file, place))
  return files.filter((file) => !values.quick || isQuick(file)).sort((a, b) => rankOf(a) - rankOf(b))
}

/** Counts the assertions at every depth, and collects what has failed or was skipped. */
function follow(parser, outcome, names = []) {
  let hadSubtests = false
  parser.on('child', (child) => {
    hadSubtests = true
    follow(child, outcome, [...names, child.name])
  })
  parser.on('assert', ({ ok, name, skip, todo, diag }) => {
    const title = [...names, name].join(' > ')
    const reason = skip || todo
    if (reason) outcome.skips.push({ title, reason: reason === true ? 'no reason is given' : reason })
    else if (!ok) outcome.failures.push({ title, diag: hadSubtests ? undefined : diag })
    else if (!hadSubtests) outcome.passed++
    hadSubtests = false
  })
}

async function runFile(file) {
  const startMs = performance.now()
  // Node reads the extra certificates at every start, and no test leaves this machine.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, TAP_TIMEOUT: `${TIMEOUT_S}` }
  const limit = { timeout: TIMEOUT_S && 1000 * (TIMEOUT_S + 30), killSignal: 'SIGKILL' }
  const child = spawn(process.execPath, [file], { cwd: ROOT, env, stdio: ['ignore', 'pipe', 'pipe'], ...limit })
  const outcome = { passed: 0, failures: [], skips: [], stderr: '' }
  const parser = new Parser()
  follow(parser, outcome)
  child.stdout.setEncoding('utf8').pipe(parser)
  child.stderr.setEncoding('utf8').on('data', (text) => (outcome.stderr += text))
  const [[status, signal], [{ ok }]] = await Promise.all([once(child, 'close'), once(parser, 'complete')])
  const forbidden = outcome.skips.filter(({ reason }) => isCi && !MAY_SKIP.some((allowed) => allowed.test(reason)))
  for (const { title } of forbidden) outcome.failures.push({ title: `${title}: in CI it may not be skipped` })
  if (outcome.failures.length === 0 && (status !== 0 || !ok))
    outcome.failures.push({ title: `it did not finish: ${signal ?? `status ${status}`}` })
  if (outcome.failures.length + outcome.passed + outcome.skips.length === 0)
    outcome.failures.push({ title: 'it asserts nothing' })
  return { ...outcome, seconds: (performance.now() - startMs) / 1000 }
}

function report(file, { passed, failures, skips, stderr, seconds }) {
  console.log(`${failures.length > 0 ? 'FAIL' : 'ok  '} ${file}: ${passed} assertions, ${seconds.toFixed(0)} s`)
  const indented = (text) => console.log(text.trimEnd().replace(/^/gm, '       '))
  for (const { title, reason } of skips) console.log(`     skipped: ${title} (${reason})`)
  for (const { title, diag } of failures) {
    console.log(`     not ok: ${title}`)
    if (diag) indented(stringify(diag))
  }
  if (failures.length > 0 && stderr) indented(stderr)
}

async function idleCores() {
  // What runs at a low priority, as the linter does in CI, gives way.
  const idleMs = () => cpus().reduce((sum, { times }) => sum + times.idle + times.nice, 0)
  const [before, startMs] = [idleMs(), performance.now()]
  await sleep(IDLE.forMs)
  return (idleMs() - before) / (performance.now() - startMs)
}

const [running, failed, total] = [new Set(), [], { passed: 0, failed: 0, skipped: 0 }]
const hasRoom = async () => (await Promise.race([idleCores(), ...running])) >= IDLE.cores && running.size < JOBS.most
for (const file of chooseFiles()) {
  while (running.size >= JOBS.least && !(await hasRoom()));
  const run = runFile(file).then((outcome) => {
    running.delete(run)
    report(file, outcome)
    total.passed += outcome.passed
    total.failed += outcome.failures.length
    total.skipped += outcome.skips.length
    if (outcome.failures.length > 0) failed.push(file)
  })
  running.add(run)
}
await Promise.all(running)
if (failed.length > 0) console.log(`To run them again: npm test -- ${failed.join(' ')}`)
console.log(`${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`)
process.exitCode = total.failed > 0 || total.passed + total.skipped === 0 ? 1 : 0
