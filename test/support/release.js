// The first release, built from the git history, for tests of the promise that it keeps working beside today's code.
// It runs on today's node_modules. The build takes a second or two, once.
import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

const VERSION = '0.1.0'
const COMMIT = 'b5ae1509668d560e5ebfa8d5e120df6f7f37b381'

const repository = fileURLToPath(new URL('../..', import.meta.url))
const cache = join(repository, 'node_modules/.cache')
const root = join(cache, `hopwise-${COMMIT}`)

const hasHistory = () => spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: repository }).status === 0

/** Options for a test that needs the release. A shallow clone and an unpacked archive lack its commit. */
export const needsRelease = {
  skip:
    !existsSync(root) &&
    !hasHistory() &&
    `${VERSION} is not in the git history: clone it all, or git fetch --unshallow`,
}

async function build(folder) {
  const paths = ['src', 'daemon', 'tools', 'examples', 'package.json', 'tsconfig.json']
  execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), COMMIT, ...paths], { cwd: repository })
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder })
  const esbuild = await import('esbuild')
  const page = 'daemon/dashboard/page'
  const options = { absWorkingDir: folder, outbase: '.', outdir: 'dist', tsconfig: 'tsconfig.json', target: 'es2023' }
  const sources = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.ts'))
  await esbuild.build({ ...options, entryPoints: sources, format: 'esm' })
  await esbuild.build({ ...options, entryPoints: [`${page}/main.ts`, `${page}/main.css`], bundle: true })
  cpSync(join(folder, 'tools/wireshark'), join(folder, 'dist/tools/wireshark'), { recursive: true })
}

/** The folder of the built release. Test files that run at the same time may each build it, and the first one's stays. */
export async function releaseRoot() {
  if (existsSync(root)) return root
  mkdirSync(cache, { recursive: true })
  const folder = mkdtempSync(`${root}-`)
  try {
    await build(folder)
    renameSync(folder, root)
  } catch (error) {
    rmSync(folder, { recursive: true, force: true })
    if (!existsSync(root)) throw error
  }
  return root
}

/** One of its modules, such as "src/stack.js". */
export const importRelease = async (path) => import(pathToFileURL(join(await releaseRoot(), 'dist', path)))

/** Its `hopwise` command, as the option `main` of `hopwise`, `startCommand` and `startDaemon`. */
export const releaseMain = async () => join(await releaseRoot(), 'dist/tools/cli/main.js')
