// Many files in one `send`: the pipeline, times and modes, and release 0.1.0 at either end.
import { chmodSync, mkdirSync, readdirSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { listFiles } from '#daemon/gateways/files/listing.js'
import { FILE_PORT, MAX_PIPELINED_BYTES } from '#daemon/gateways/files/protocol.js'
import { Window } from '#daemon/gateways/files/window.js'
import { eventually, scratch } from '../support/cli.js'
import { folderOf, receiving, sendListed, sendPaths, sha256Of, treeOf } from '../support/files.js'
import { readAll, startDaemon } from '../support/nodes.js'
import { importRelease, needsRelease, releaseMain } from '../support/release.js'

const numbered = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [index, `file ${index}`]))
/** The files after these, which sort first, are pipelined. */
const FIRST = numbered(4)

/**
 * A node whose pipeline holds back each kind of request until `count` of them have been written. A sender that waited
 * for an answer in between would never finish, so those requests share one round trip, however slow the machine is.
 */
function watched(node, count) {
  const seen = { connections: 0, ask: 0, put: 0 }
  const connect = async (...args) => {
    const socket = await node.connect(...args)
    const write = socket.write.bind(socket)
    const held = []
    seen.connections++
    socket.write = (data) => {
      const type = /^{"type":"(ask|put)"/.exec(data)?.[1]
      if (!type && held.length === 0) return write(data)
      held.push(data)
      if (type && ++seen[type] === count) held.splice(0).forEach((one) => write(one))
      return true
    }
    return socket
  }
  return { seen, node: { connect, ping: (...args) => node.ping(...args) } }
}

t.test('small files take two round trips in all, and one if they are there', async (t) => {
  const { a, folder } = await receiving(t)
  const from = folderOf(t, numbered(204))
  for (const put of [200, 0]) {
    const { node, seen } = watched(a, 200)
    const { sent, failed } = await sendPaths(node, from)
    t.same({ ...seen, sent: sent.length, failed }, { connections: 5, ask: 200, put, sent: 204, failed: [] })
    t.equal(sent.filter(({ resumedBytes }) => resumedBytes === 0).length, put && 204)
    t.same(treeOf(join(folder, 'd')), numbered(204))
  }
})

t.test('a pipeline keeps the rules, and a bad file costs no other', async (t) => {
  const { a, root, folder } = await receiving(t)
  const good = {
    ...FIRST,
    empty: '',
    largest: 'x'.repeat(MAX_PIPELINED_BYTES),
    over: 'y'.repeat(MAX_PIPELINED_BYTES + 1),
  }
  const from = folderOf(t, { ...good, grown: '', 'link/out': 'x', rewritten: 'old', taken: 'new', zz: 'last' })
  mkdirSync(join(from, 'hollow'))
  mkdirSync(join(folder, 'd'))
  symlinkSync(scratch(t), join(folder, 'd/link'))
  writeFileSync(join(folder, 'd/taken'), 'old')
  const files = await listFiles([from], t.fail)
  good.grown = good.over
  writeFileSync(join(from, 'grown'), good.grown)
  const listed = files.find(({ name }) => name === 'd/rewritten')
  const { open } = listed
  listed.open = async () => {
    const file = await open()
    async function* read(start) {
      yield* file.read(start)
      writeFileSync(join(from, 'rewritten'), 'new')
    }
    return { ...file, read }
  }
  const { failed } = await sendListed(a, files)
  t.match(failed.sort(), [/link is there already/, /d\/taken: a different file/, /rewritten while it was sent/])
  t.same(treeOf(join(folder, 'd')), { ...good, taken: 'old', zz: 'last' })
  t.same([readdirSync(join(folder, 'd/hollow')), readdirSync(root)], [[], ['in']])
})

t.test('a pipelined file that is damaged, cut short or too large never gets its name', async (t) => {
  const { a, folder, failures } = await receiving(t)
  const put = (name, text, more) =>
    `${JSON.stringify({ type: 'put', name, bytes: 3, sha256: sha256Of('abc'), ...more })}\n${text}`
  const speak = async (text) => String(await readAll((await a.connect('b', FILE_PORT)).end(`{"version":2}\n${text}`)))
  const answers = await speak(put('f', 'abX') + put('../f', 'abc') + put('g', 'abc', { modifiedMs: 'x' }).repeat(2))
  t.match(answers.trim().split('\n'), [/ready/, /checksum does not match/, /not a plain file name/, /stored/, /stored/])
  await t.rejects(speak(put('h', 'ab')))
  await t.rejects(speak(put('h', '', { bytes: MAX_PIPELINED_BYTES + 1 })))
  await eventually(() => failures.length === 4)
  t.same(treeOf(folder), { g: 'abc' })
})

t.test('a receiver that stops answers for each file that it has stored', async (t) => {
  let count = 0
  const mesh = await receiving(t, { onStored: () => ++count === 30 && void mesh.receiver.close() })
  const outcome = { sent: [], failed: [] }
  await t.rejects(sendListed(mesh.a, await listFiles([folderOf(t, numbered(200))], t.fail), {}, outcome), {
    message: /was cut short/,
  })
  t.same(outcome.sent.map(({ name }) => name).sort(), Object.keys(treeOf(mesh.folder)).sort())
})

t.test('a window holds back what would pass either of its limits, in order', async (t) => {
  const window = new Window({ files: 2, bytes: 10 })
  const inside = []
  for (const bytes of [6, 5, 1, 0]) void window.enter(bytes).then((leave) => inside.push(leave))
  for (const [index, count] of [1, 3, 4].entries()) {
    await new Promise(setImmediate)
    t.equal(inside.length, count)
    inside[index]()
  }
})

t.test('files keep their times and their executable bit, alone or pipelined', async (t) => {
  for (const overwrite of [false, true]) {
    const { a, folder } = await receiving(t, { overwrite })
    const names = Object.keys(numbered(8))
    const from = folderOf(t, numbered(8))
    const times = [0, new Date(-86_400_000), 1_700_000_000.1234565, 4_000_000_001.25]
    const look = (root) =>
      names.map((name) => statSync(join(root, name), { bigint: true })).map((s) => [s.mtimeNs, s.mode & 0o100n])
    const change = (shift) =>
      names.forEach((name, index) => {
        utimesSync(join(from, name), 1_600_000_000, times[(index + shift) % 4])
        chmodSync(join(from, name), (index + shift) % 2 ? 0o755 : 0o644)
      })
    change(0)
    const first = look(from)
    await sendPaths(a, from)
    t.strictSame(look(join(folder, 'd')), first)
    t.equal(statSync(join(folder, 'd/7')).atimeMs, 1_600_000_000_000)
    change(1)
    await sendPaths(a, from)
    t.strictSame(look(join(folder, 'd')), overwrite ? look(from) : first, 'only --overwrite changes what is there')
  }
})

t.test('a folder goes to and from release 0.1.0', needsRelease, async (t) => {
  const from = folderOf(t, numbered(20))
  chmodSync(join(from, '9'), 0o755)
  const mesh = await receiving(t, {}, (await importRelease('daemon/gateways/files/receive.js')).receiveFiles)
  t.same([(await sendPaths(mesh.a, from)).failed, mesh.failures], [[], []])

  const to = scratch(t)
  const b = await startDaemon(t, 'b', [], ['--receive', to])
  const old = await startDaemon(t, 'old', [b], [], { main: await releaseMain() })
  t.match(await old.run('send', from, 'b'), { status: 0 })
  for (const folder of [mesh.folder, to]) {
    t.same(treeOf(join(folder, 'd')), numbered(20))
    t.ok(statSync(join(folder, 'd/9')).mode & 0o100)
  }
})
