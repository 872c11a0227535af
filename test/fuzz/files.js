// Both ends of the file protocol, against a peer that says anything.
import { createHash } from 'node:crypto'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Reception } from '#daemon/gateways/files/reception.js'
import { transfer } from '#daemon/gateways/files/send.js'
import { HopwiseError } from '#src/base/errors.js'
import { inputOf, scripted } from './support.js'

const hashOf = (data) => createHash('sha256').update(data).digest('hex')
const root = mkdtempSync(join(tmpdir(), 'hw-fuzz-'))
const folder = join(root, 'in')
process.once('exit', () => rmSync(root, { recursive: true, force: true }))

export async function fuzz(pieces) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  writeFileSync(join(folder, 'old'), 'abc')
  symlinkSync(root, join(folder, 'link'))
  let [stored, failure] = []
  const setup = { folder, onStored: (file) => (stored = file), onFailed: (message) => (failure = message) }
  await new Reception(scripted(pieces), setup).run(async () => {})
  if (/stored: (Cannot read|The "\w+" argument|The value of)/.test(failure)) throw new Error(failure)
  if (stored && hashOf(readFileSync(stored.path)) !== stored.sha256)
    throw new Error('a stored file is not what was sent')
  if (readdirSync(root).length > 1) throw new Error('a name has left the folder')
  if (readFileSync(join(folder, 'old'), 'utf8') !== 'abc') throw new Error('a file was overwritten')

  const file = { name: 'f', bytes: 3, read: (start) => Readable.from([Buffer.from('abc').subarray(start)]) }
  const socket = scripted(pieces)
  await transfer(socket, file).catch((error) => {
    if (!(error instanceof HopwiseError)) throw error
  })
  socket.destroy()
}

const line = (message) => `${JSON.stringify(message)}\n`
const sha256 = hashOf('abc')
export const seeds = [
  ...['f', 'a/b/../c', 'link/f'].map((name) => [
    line({ version: 1, name, bytes: 3, kind: 'executable' }),
    line({ from: 0 }),
    'abc',
    line({ sha256 }),
  ]),
  [line({ version: 1, name: 'old', bytes: 3 }), line({ sha256 })],
  [line({ version: 1, name: 'a/b', bytes: 0, kind: 'folder' })],
  [
    { type: 'compare' },
    { type: 'accepted', bytes: 3, sha256 },
    { type: 'progress', bytes: 1 },
    { type: 'stored', sha256, longestStallMs: 1 },
  ].map(line),
  [line({ type: 'failed', message: 'no' })],
].map(inputOf)
