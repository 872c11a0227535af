// Receivers that share a folder, were killed, are of another release, or have a disk with rules of its own.
import fs, { appendFileSync, linkSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { basename, dirname, join } from 'node:path'
import t from 'tap'
import { partsOf } from '#daemon/gateways/files/names.js'
import { FILE_PORT } from '#daemon/gateways/files/protocol.js'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { eventually } from '../support/cli.js'
import { partBytes, partsIn, receiving, sha256Of, textSource } from '../support/files.js'
import { readAll, startNode } from '../support/nodes.js'
import { importRelease, needsRelease } from '../support/release.js'

const contentOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]))

/** Sends the first three bytes of a file, and waits until they are on the disk. `finish` resolves to the outcome. */
async function begin({ a, folder }, name, text, port = FILE_PORT) {
  const socket = await a.connect('b', port)
  const before = partsIn(folder).length
  socket.write(`${JSON.stringify({ version: 1, name, bytes: text.length })}\n{"from":0}\n${text.slice(0, 3)}`)
  await eventually(() => partBytes(folder) === 3 * (before + 1))
  const finish = async () => {
    const reports = await readAll(socket.end(`${text.slice(3)}{"sha256":"${sha256Of(text)}"}\n`))
    return JSON.parse(String(reports).trim().split('\n').at(-1))
  }
  return { socket, finish }
}

t.test('two receivers on one folder never mix their files', async (t) => {
  for (const [overwrite, second, outcome, kept] of [
    [false, 'abcxyz', { type: 'failed', message: /there already/ }, 'abcdef'],
    [false, 'abcdef', { type: 'stored' }, 'abcdef'],
    [true, 'abcxyz', { type: 'stored' }, 'abcxyz'],
  ]) {
    const mesh = await receiving(t, { overwrite })
    await receiveFiles(mesh.b, { ...mesh.setup, port: 7000 })
    const transfers = [await begin(mesh, 'f', 'abcdef'), await begin(mesh, 'f', second, 7000)]
    t.match(await transfers[0].finish(), { type: 'stored' })
    t.equal(readFileSync(join(mesh.folder, 'f'), 'utf8'), 'abcdef')
    t.match(await transfers[1].finish(), outcome)
    await eventually(() => partsIn(mesh.folder).length === 0)
    t.same(contentOf(mesh.folder), { f: kept })
  }
})

t.test('nor do receivers of two nodes, even if they have one name in two meshes', async (t) => {
  const mesh = await receiving(t, { overwrite: true })
  await receiveFiles(await startNode(t, 'c', [mesh.a]), mesh.setup)
  const twin = await receiving(t, { overwrite: true, folder: mesh.folder })
  for (const [sendOther, outcome, kept] of [
    [() => sendFile(mesh.a, 'c', textSource('f', 'abcuvwxyz'), {}), 'stored', 'abcdef'],
    [() => twin.send('f', 'uvwxyz'), 'failed', 'uvwxyz'],
  ]) {
    const { finish } = await begin(mesh, 'f', 'abcdef')
    await sendOther()
    t.match(await finish(), { type: outcome })
    t.same(contentOf(mesh.folder), { f: kept })
    rmSync(join(mesh.folder, 'f'))
  }
})

t.test('a part that is removed or added to is an error', async (t) => {
  const mesh = await receiving(t)
  for (const meddle of [rmSync, (path) => appendFileSync(path, 'something else')]) {
    const { finish } = await begin(mesh, 'f', 'abcdef')
    meddle(partsIn(mesh.folder)[0])
    t.match(await finish(), { type: 'failed', message: /another program/ })
    t.same(contentOf(mesh.folder), {})
  }
})

t.test('whatever a killed receiver has left, the next transfer ends with the file alone', async (t) => {
  const mesh = await receiving(t, { overwrite: true })
  const path = join(mesh.folder, 'f')
  const { socket } = await begin(mesh, 'f', 'abcdef')
  const [part] = partsIn(mesh.folder)
  socket.destroy(new Error('killed'))
  await eventually(() => mesh.failures.length === 1)
  for (const [left, isLinked, text, resumedBytes] of [
    ['', false, 'abcdef', 0],
    ['abc', false, 'abcdef', 3],
    ['abcdef', false, 'abcdef', 6],
    ['abc\0\0', false, 'abcdef', 0],
    ['abcdefgh', false, 'abcdef', 0],
    ['abcdef', true, 'abcdef', 6],
    ['abcdef', true, 'abcdefgh', 0],
  ]) {
    writeFileSync(part, left)
    if (isLinked) linkSync(part, path)
    t.hasStrict(await mesh.send('f', text), { resumedBytes })
    t.same(contentOf(mesh.folder), { f: text })
    rmSync(path)
  }
})

t.test('with release 0.1.0', needsRelease, async (t) => {
  const old = await importRelease('daemon/gateways/files/receive.js')
  const oldSend = (await importRelease('daemon/gateways/files/send.js')).sendFile
  for (const [receive, send] of [
    [old.receiveFiles, sendFile],
    [receiveFiles, oldSend],
  ]) {
    const mesh = await receiving(t, {}, receive)
    await begin(mesh, 'f', 'abcdef')
    for (const resumedBytes of [3, 6])
      t.hasStrict(await send(mesh.a, 'b', textSource('f', 'abcdef'), {}), { resumedBytes })
    t.same(contentOf(mesh.folder), { f: 'abcdef' })
  }

  const mesh = await receiving(t, { port: 7000 }, old.receiveFiles)
  await receiveFiles(mesh.b, { ...mesh.setup, port: FILE_PORT })
  const { finish } = await begin(mesh, 'f', 'abcxyz', 7000)
  t.hasStrict(await mesh.send('f', 'abcdef'), { resumedBytes: 3 }, 'its part is resumed')
  t.match(await finish(), { type: 'failed' })
  t.same(contentOf(mesh.folder), { f: 'abcdef' }, 'and it cannot write to the stored file')
})

t.test('names that Windows cannot hold are refused there alone', async (t) => {
  const names = ['a:b', 'what?', '..\\up', 'C:\\x', 'dot.', 'space ', 'NUL', 'd/aux.c', 'con .txt', 'COM¹', 'conout$/f']
  for (const name of names) {
    t.throws(() => partsOf(name, 'win32'), { message: /Windows cannot hold the name/ }, name)
    t.same(partsOf(name, 'linux'), name.split('/'))
  }
  t.same(partsOf('console/null.c', 'win32'), ['console', 'null.c'])
})

/** Makes the disk ignore case, and have no links and no colons. */
function actAsFat(t) {
  const real = { ...fs.promises }
  const refuse = (code) => Promise.reject(Object.assign(new Error(code), { code }))
  const onDisk = (path) => {
    const twin = readdirSync(dirname(path)).find((name) => name.toLowerCase() === basename(path).toLowerCase())
    return twin ? join(dirname(path), twin) : path
  }
  Object.assign(fs.promises, {
    link: () => refuse('EPERM'),
    lstat: async (path) => real.lstat(onDisk(path)),
    rename: async (from, to) => (to.includes(':') ? refuse('EINVAL') : real.rename(from, onDisk(to))),
  })
  syncBuiltinESMExports()
  t.teardown(() => syncBuiltinESMExports(Object.assign(fs.promises, real)))
}

t.test('on a disk that ignores case, no file takes the place of its twin', async (t) => {
  const mesh = await receiving(t, { overwrite: true })
  actAsFat(t)
  const transfers = [await begin(mesh, 'README', 'upper'), await begin(mesh, 'readme', 'lower')]
  const outcomes = await Promise.all(transfers.map(({ finish }) => finish()))
  t.same(outcomes.map(({ type }) => type).sort(), ['failed', 'stored'])
  const kept = outcomes[0].type === 'stored' ? 'README' : 'readme'
  await t.rejects(mesh.send('ReadMe', 'mixed case'), { message: /as with letter case/ })
  await t.rejects(mesh.send('a:b', 'x'), { message: /this disk cannot hold the name a:b/ })
  await mesh.send(kept, 'a new version')
  t.same(contentOf(mesh.folder), { [kept]: 'a new version' })
})
