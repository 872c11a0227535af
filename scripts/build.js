// Installs the dependencies if they are missing or out of date, then compiles. It uses nothing but Node, so that
// `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { cpSync, realpathSync, renameSync, rmSync, unlinkSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

function run(command, args, options) {
  // Standard output stays clean for `npm pack --json` and the like.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options })
  if (status !== 0) process.exit(status ?? 1)
}

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined)

function isInstalled() {
  const { dependencies, devDependencies } = readJson('package.json')
  const locked = readJson('package-lock.json')?.packages
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const version = readJson(`node_modules/${name}/package.json`)?.version
    return version !== undefined && (!locked || locked[`node_modules/${name}`]?.version === version)
  })
}

// For `npm install --global GIT_URL`, npm prepares its temporary clone with a second global install. That sets aside
// the folder which the first is filling, and leaves a link to the clone, so the package would vanish with the clone.
// Returns that folder.
function undoLinkToTemporaryClone() {
  const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: isSecondInstall } = process.env
  if (!prefix || !isSecondInstall) return
  const modules = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules')
  const link = join(modules, 'hopwise')
  if (!existsSync(link) || !lstatSync(link).isSymbolicLink() || realpathSync(link) !== process.cwd()) return
  const setAside = readdirSync(modules).find((name) => name.startsWith('.hopwise-'))
  unlinkSync(link)
  if (setAside) renameSync(join(modules, setAside), link)
  else mkdirSync(link)
  return link
}

// What the first install unpacked while its folder was set aside is lost, so it gets the clone's packages instead.
function copyDependencies(into) {
  for (const [path, { dev }] of Object.entries(readJson('package-lock.json').packages)) {
    if (path === '' || dev || !existsSync(path)) continue
    rmSync(join(into, path), { recursive: true, force: true })
    cpSync(path, join(into, path), { recursive: true })
  }
}

const globalFolder = undoLinkToTemporaryClone()
if (!isInstalled()) {
  console.error('Installing dependencies...')
  // The flags override what an outer `npm install --global` or `--omit=dev` passes down in the environment.
  const flags = '--include=dev --global=false --location=project --prefix=. --ignore-scripts --no-audit --no-fund'
  // `npm ci` starts from nothing, which is slow when a pull has changed one dependency.
  const isFresh = existsSync('package-lock.json') && !existsSync('node_modules')
  run(`npm ${isFresh ? 'ci' : 'install --no-save'} ${flags}`, [], { shell: true })
}
// Checking would double the time of every install. `npm run typecheck` does that.
run(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'])
chmodSync('dist/tools/cli/main.js', 0o755)
cpSync('tools/wireshark', 'dist/tools/wireshark', { recursive: true })

// The page carries its libraries, and so their licences.
const licences = ['uplot', 'd3-force', 'd3-dispatch', 'd3-quadtree', 'd3-timer'].map(
  (name) => `/* ${name}\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').replaceAll('\r', '')}*/`,
)
const { build } = await import('esbuild')
await build({
  entryPoints: ['daemon/dashboard/page/main.ts', 'daemon/dashboard/page/main.css'],
  outdir: 'dist/daemon/dashboard/page',
  bundle: true,
  minify: true,
  target: 'es2022',
  footer: { js: licences.join('\n') },
  logLevel: 'warning',
})

// The command line's own modules and the part of zod that they use, for tools/cli/main.ts.
// Each goes on finding files from where it was compiled to.
const BUNDLE = 'dist/tools/cli/bundle'
const keepPlace = ({ path }) => {
  const place = `new URL(${JSON.stringify(relative(BUNDLE, path).replaceAll(sep, '/'))}, import.meta.url).href`
  return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', place) }
}
const { dependencies, optionalDependencies } = readJson('package.json')
rmSync(BUNDLE, { recursive: true, force: true })
await build({
  entryPoints: ['dist/tools/cli/run.js'],
  outdir: BUNDLE,
  bundle: true,
  splitting: true,
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== 'zod'),
  platform: 'node',
  format: 'esm',
  plugins: [{ name: 'keep-place', setup: (bundler) => bundler.onLoad({ filter: /\.js$/ }, keepPlace) }],
  logLevel: 'warning',
})

cpSync('node_modules/zod/LICENSE', join(BUNDLE, 'zod.LICENSE'))

// Last, so that the first install has had the time to finish unpacking.
if (globalFolder) copyDependencies(globalFolder)
