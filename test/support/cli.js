import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

export const MAIN = fileURLToPath(new URL('../../dist/tools/cli/main.js', import.meta.url))

/** The environment of a user's shell: without the loaders that tap adds. */
function userEnv(extra) {
  const kept = Object.entries(process.env).filter(([name]) => !/^(NODE_OPTIONS|_?TAP|HOPWISE_|npm_)/.test(name))
  return { ...Object.fromEntries(kept), ...extra }
}

/** Starts a program. `done` resolves to its exit status and output; `output` grows while it runs. */
export function start(command, args, { env, ...options } = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], env: userEnv(env), ...options })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text))
  const done = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }))
  return { child, output, done }
}

/** Runs the `hopwise` command to its end. */
export const hopwise = (args, { main = MAIN, ...options } = {}) =>
  start(process.execPath, [main, ...args], options).done

/** A folder that goes when the test ends. Its path is short enough for a Unix socket. */
export function scratch(t) {
  const path = mkdtempSync(join(tmpdir(), 'hw-'))
  t.teardown(() => rmSync(path, { recursive: true, force: true }))
  return path
}

/** A reason to skip a test if one of these programs is not installed, or else false. */
export function lacks(...programs) {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const missing = programs.find((program) => !folders.some((folder) => existsSync(join(folder, program))))
  return missing !== undefined && `${missing} is not installed`
}

/**
 * For a scenario in real time, which a slow or busy machine cannot keep up with. `attempt` is given a factor by which
 * to stretch its times, and is tried again more slowly until `keptUp` holds. A true fault shows in the last result.
 */
export async function atAnyPace(attempt, keptUp) {
  for (const stretch of [1, 4]) {
    const result = await attempt(stretch)
    if (keptUp(result)) return result
  }
  return attempt(16)
}

/** Polls until `check` gives something true, and returns that. The limit only ends a wait that is in vain. */
export async function eventually(check, timeoutMs = 180_000) {
  const deadline = Date.now() + timeoutMs
  for (;;) {
    const result = await check()
    if (result) return result
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${check}`)
    await sleep(25)
  }
}
