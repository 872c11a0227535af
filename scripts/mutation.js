// Mutation testing with Stryker: npm run test:mutation -- [FOLDER]... [--lines N] [--seed N] [--tests PATH]... [--again]
// Each folder of src/ is mutated in its built form, against the tests in the same folder of test/, or those of --tests.
// --lines takes a seeded sample of that many lines of each folder, and every mutant that lies within one of them.
// --again takes the lines where a mutant was missed in the folder's last run, to see whether new tests catch it.
// Stryker is large and not needed otherwise, so it is installed into the user's cache at the first run.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'

/** The last major release that runs on Node 20. */
const VERSION = '9.6.1'
const PACKAGES = ['@stryker-mutator/core', '@stryker-mutator/tap-runner']
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hopwise', `stryker-${VERSION}`)
const RESULTS = 'hopwise-results/mutation'
const COPIED = ['dist', 'docs', 'examples', 'test', 'package.json', 'hopwise-results']
const FOLDERS = ['src/transport', 'src/routing', 'src/wire']
/** A mutant that times out counts as killed, so a busy machine must not cause that. Most endless loops hit a count first. */
const TIMEOUT = { timeoutMS: 120_000, timeoutFactor: 4, dryRunTimeoutMinutes: 60 }

function fail(message, status = 2) {
  console.error(message)
  process.exit(status)
}

function parse() {
  const options = {
    lines: { type: 'string' },
    seed: { type: 'string', default: '1' },
    tests: { type: 'string', multiple: true },
    again: { type: 'boolean', default: false },
  }
  try {
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    return fail(error.message)
  }
}

function filesIn(path, ending) {
  if (!existsSync(path)) fail(`there is no ${path}: name a folder such as ${FOLDERS[0]}, and tests under test/`)
  if (path.endsWith(ending)) return [path]
  const files = readdirSync(path, { recursive: true }).filter((file) => file.endsWith(ending))
  return files.map((file) => posix.join(path, file.replaceAll('\\', '/'))).sort()
}

/** A line's rank goes by its text, so a sample stays nearly the same while the code around it changes. */
function sampleOf(files, count, seed) {
  const lines = files.flatMap((file) =>
    readFileSync(file, 'utf8')
      .split('\n')
      .map((text, index) => ({ text: text.trim(), range: `${file}:${index + 1}-${index + 1}` }))
      .filter(({ text }) => /\w/.test(text) && !/^(import |\/\/|\/?\*)/.test(text))
      .map(({ text, range }) => ({ range, rank: createHash('sha256').update(`${seed} ${file} ${text}`).digest() })),
  )
  lines.sort((a, b) => a.rank.compare(b.rank))
  return lines.slice(0, count).map(({ range }) => range)
}

function install() {
  if (PACKAGES.every((name) => existsSync(join(CACHE, 'node_modules', name)))) return
  console.error(`Installing Stryker ${VERSION} into ${CACHE}...`)
  mkdirSync(CACHE, { recursive: true })
  const pinned = PACKAGES.map((name) => `${name}@${VERSION}`).join(' ')
  const command = `npm install --prefix=. --ignore-scripts --no-audit --no-fund ${pinned}`
  if (spawnSync(command, { cwd: CACHE, shell: true, stdio: ['ignore', 2, 2] }).status !== 0)
    fail('Stryker could not be installed', 1)
}

function mutate(folder, { lines, seed, tests = [`test/${folder}`], again }) {
  const files = filesIn(`dist/${folder}`, '.js').filter((file) => existsSync(file.replace(/^dist\/(.*)js$/, '$1ts')))
  const name = `${RESULTS}/${folder.replaceAll('/', '-')}`
  const config = {
    ...TIMEOUT,
    mutate: again ? missedLines(name) : lines === undefined ? files : sampleOf(files, Number(lines), seed),
    plugins: [join(CACHE, 'node_modules', PACKAGES[1], 'dist/src/index.js')],
    testRunner: 'tap',
    tap: { testFiles: [`${name}-tests.js`] },
    concurrency: 1,
    ignorePatterns: ['/*', ...COPIED.map((path) => `!/${path}`), '/hopwise-results/*', `!/${RESULTS}`, '*.d.ts'],
    // What is mutated is already built.
    tsconfigFile: 'none',
    disableTypeChecks: false,
    tempDirName: `${name}-sandbox`,
    cleanTempDir: 'always',
    reporters: ['progress-append-only', 'json', 'html'],
    jsonReporter: { fileName: `${name}.json` },
    htmlReporter: { fileName: `${name}.html` },
  }
  // In one process and in the order given, since loading tap takes longer than most of these tests.
  const imports = tests.flatMap((path) => filesIn(path, '.test.js')).map((file) => `import '../../${file}'\n`)
  writeFileSync(`${name}-tests.js`, imports.join(''))
  writeFileSync(`${name}-config.json`, JSON.stringify(config))
  const stryker = join(CACHE, 'node_modules', PACKAGES[0], 'bin/stryker.js')
  const env = { ...process.env, TAP_TIMEOUT: '0', TAP_BAIL: '1', NODE_EXTRA_CA_CERTS: undefined }
  const { status } = spawnSync(process.execPath, [stryker, 'run', `${name}-config.json`], {
    env,
    stdio: ['ignore', 2, 2],
  })
  if (status !== 0) fail(`Stryker failed on ${folder}`, 1)
  return mutantsOf(name)
}

const isMissed = ({ status }) => status === 'Survived' || status === 'NoCoverage'

function missedLines(name) {
  if (!existsSync(`${name}.json`)) fail(`there is no ${name}.json: run without --again first`)
  const missed = mutantsOf(name).filter(isMissed)
  if (missed.length === 0) fail('the last run missed no mutant', 0)
  return [...new Set(missed.map(({ file, location: { start, end } }) => `${file}:${start.line}-${end.line}`))]
}

/** From a run's report, each with its file and its line of text. */
function mutantsOf(name) {
  return Object.entries(JSON.parse(readFileSync(`${name}.json`, 'utf8')).files).flatMap(([file, { source, mutants }]) =>
    mutants.map((mutant) => ({ ...mutant, file, text: source.split('\n')[mutant.location.start.line - 1] })),
  )
}

function report(folder, mutants) {
  const missed = mutants.filter(isMissed)
  const count = (status) => mutants.filter((mutant) => mutant.status === status).length
  for (const { status, file, location, text, replacement } of missed) {
    const { start, end } = location
    const original = text.slice(start.column - 1, start.line === end.line ? end.column - 1 : undefined)
    console.log(`${status} ${file}:${start.line}: ${original}  ->  ${replacement.split('\n')[0]}`)
  }
  // Stryker's score leaves out the mutants that crash a test before its first assertion.
  const detected = count('Killed') + count('Timeout')
  const total = detected + missed.length
  const score = total === 0 ? 'no mutants' : `${Math.round((100 * detected) / total)}%`
  console.log(
    `${folder}: ${score}, ${detected} of ${total} (${count('Timeout')} timed out; ${mutants.length - total} more crashed)`,
  )
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
const { values, positionals } = parse()
if (values.lines !== undefined && !/^[1-9]\d*$/.test(values.lines)) fail('--lines takes a whole number from 1')
const folders = positionals.length > 0 ? positionals.map((path) => posix.join(path, '.')) : FOLDERS
for (const folder of folders) filesIn(folder, '.ts')
install()
mkdirSync(RESULTS, { recursive: true })
for (const folder of folders) report(folder, mutate(folder, values))
