// What record.js has a release do, and the tests have today's build do with what it left.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fixture } from '../support/scenarios.js'

export const stored = (name) => fixture(`0.1.0/${name}`)
export const storedJson = (name) => JSON.parse(readFileSync(stored(name), 'utf8'))

export const SWEEP = 'sim --chain 2 --duration 0.3 --transport hopwise,tpa --vary loss=0%,1% --jobs 1'.split(' ')
export const BENCH = 'bench --chain 2 --duration 2 --delay 0ms --stack hopwise --runs 1 --json'.split(' ')
export const FILE = { name: 'numbers.txt', data: Buffer.from(Array.from({ length: 2000 }, (_, at) => at).join('\n')) }

/** What tshark prints for a capture, with this dissector. */
export function dissected(folder, capture, ...args) {
  const options = { cwd: folder, env: { HOME: folder, PATH: process.env.PATH }, encoding: 'utf8', stdio: 'pipe' }
  return execFileSync('tshark', ['-X', 'lua_script:hopwise.lua', '-r', capture, ...args], options)
}

/** A row for each frame. Versions of tshark write a flag in two ways. */
export const tableOf = (folder, capture, fields) =>
  dissected(folder, capture, '-T', 'fields', '-E', 'header=y', ...fields.flatMap((name) => ['-e', name]))
    .replaceAll('True', '1')
    .replaceAll('False', '0')
