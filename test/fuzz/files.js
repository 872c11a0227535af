// Both ends of the file protocol, against a peer that says anything.
import { createHash } from 'node:crypto'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Claims } from '#daemon/gateways/files/claims.js'
import { load, Pipeline } from '#daemon/gateways/files/pipeline.js'
import { Reception } from '#daemon/gateways/files/reception.js'
import { transfer } from '#daemon/gateways/files/send.js'
import { HopwiseError } from '#src/base/errors.js'
import { inputOf, scripted } from './support.js'

const hashOf = (data) => createHash('sha256').update(data).digest('hex')
const patience = () => () => {}
const root = mkdtempSync(join(tmpdir(), 'hw-fuzz-'))
const folder = join(root, 'in')
process.once('exit', () => rmSync(root, { recursive: true, force: true }))

export async function fuzz(pieces) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  writeFileSync(join(folder, 'old'), 'abc')
  symlinkSync(root, join(folder, 'link'))
  const [stored, failures] = [[], []]
  const setup = { folder, onStored: (file) => stored.push(file), onFailed: (message) => failures.push(message) }
  await new Reception(scripted(pieces), setup, { address: '', patience, claims: new Claims(), admit() {} }).run()
  for (const failure of failures)
    if (/stored: (Cannot read|The "\w+" argument|The value of)/.test(failure)) throw new Error(failure)
  if (stored.some(({ path, sha256 }) => hashOf(readFileSync(path)) !== sha256))
    throw new Error('a stored file is not what was sent')
  if (readdirSync(root).length > 1) throw new Error('a name has left the folder')
  if (readFileSync(join(folder, 'old'), 'utf8') !== 'abc') throw new Error('a file was overwritten')

  const file = { name: 'f', bytes: 3, read: (start) => Readable.from([Buffer.from('abc').subarray(start)]) }
  const loaded = await load(file)
  for (const send of [
    (socket) => transfer(socket, file, {}),
    (socket) => new Pipeline(socket, patience).send(loaded),
  ]) {
    const socket = scripted(pieces)
    await send(socket).catch((error) => {
      if (!(error instanceof HopwiseError)) throw error
    })
    socket.destroy()
  }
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
  [
    line({ version: 2 }),
    line({ type: 'ask', name: 'old', bytes: 3, sha256 }),
    ...['f', 'f', 'link/f'].flatMap((name) => [line({ type: 'put', name, bytes: 3, modifiedMs: 1e12, sha256 }), 'abc']),
  ],
  ['ready', 'wanted', 'stored'].map((type) => line({ type })),
  [line({ type: 'failed', message: 'no' })],
].map(inputOf)
