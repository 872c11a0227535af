// What happens to files, and to their names, while they are sent.
import { execFileSync } from 'node:child_process'
import {
  appendFileSync,
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { listFiles } from '#daemon/gateways/files/listing.js'
import { patienceWith } from '#daemon/gateways/files/patience.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { fileSource } from '#daemon/gateways/files/sources.js'
import { eventually, MAIN, scratch, start } from '../support/cli.js'
import { receiving, sha256Of, textSource } from '../support/files.js'
import { lacksHosts } from '../support/hosts.js'
import { startDaemon } from '../support/nodes.js'

const [OLD, NEW] = ['o', 'n'].map((letter) => Buffer.alloc(200_000, letter))
const latin1 = (...parts) => Buffer.from(join(...parts), 'latin1')
const linuxOnly = { skip: process.platform !== 'linux' && 'it needs /proc' }

t.test('a file that changes on its way arrives as it was at the start, or not at all', async (t) => {
  const { a, root, folder } = await receiving(t)
  const rewrite = (path) => writeFileSync(path, NEW, { flag: 'r+' })
  const changes = {
    grown: [(path) => appendFileSync(path, NEW)],
    removed: [rmSync],
    replaced: [(path) => (writeFileSync(`${path}.new`, NEW), renameSync(`${path}.new`, path))],
    rewritten: [rewrite, /rewritten was rewritten while it was sent/],
    rewrittenAndGrown: [(path) => (rewrite(path), appendFileSync(path, NEW)), /was rewritten/],
    shrunk: [(path) => truncateSync(path, 100_000), /changed size/],
    shrunkBehind: [(path) => truncateSync(path, 10), /changed size/],
  }
  for (const [name, [change, message]] of Object.entries(changes)) {
    const path = join(root, name)
    writeFileSync(path, OLD)
    const file = await fileSource(path)
    async function* read(start) {
      let chunks = 0
      for await (const chunk of file.read(start)) {
        yield chunk
        if (++chunks === 1) change(path)
      }
    }
    const sent = sendFile(a, 'b', { ...file, read }, {})
    if (message) await t.rejects(sent, { code: 'EIO', message }, name)
    else await sent
    t.equal(await file.hasGrown().finally(file.close), /grown/i.test(name))
    t.equal(
      existsSync(join(folder, name)) && sha256Of(readFileSync(join(folder, name))),
      !message && sha256Of(OLD),
      name,
    )
  }
})

t.test("a file's times spare it a second reading only if they are old and unchanged", async (t) => {
  const path = join(scratch(t), 'f')
  writeFileSync(path, 'abc')
  const fresh = await fileSource(path)
  t.equal(await fresh.isStill(sha256Of('xyz')), false)
  const later = Date.now() + 3_600_000
  t.capture(Date, 'now', () => later)
  const settled = await fileSource(path)
  t.equal(await settled.isStill(sha256Of('xyz')), true)
  const handle = await open(path, 'r+')
  await handle.write('xyz')
  await handle.utimes(1, 1)
  t.equal(await settled.isStill(sha256Of('abc')), false)
  await Promise.all([fresh, settled, handle].map((one) => one.close()))
})

t.test('a file is taken as it is when its turn comes', async (t) => {
  const folder = join(scratch(t), 'd')
  mkdirSync(folder)
  const names = ['folder', 'gone', 'grown', 'link', 'pipe']
  for (const name of names) writeFileSync(join(folder, name), 'x')
  const files = await listFiles([folder], t.fail)
  for (const name of names) rmSync(join(folder, name))
  mkdirSync(join(folder, 'folder'))
  writeFileSync(join(folder, 'grown'), 'xyz')
  symlinkSync('grown', join(folder, 'link'))
  execFileSync('mkfifo', [join(folder, 'pipe')])
  const outcomes = files.map((file) =>
    file.open().then(
      ({ bytes, close }) => close().then(() => bytes),
      ({ code, message }) => `${code} ${message}`,
    ),
  )
  t.match(await Promise.all(outcomes), [
    'EIO cannot send d/folder: it is a folder',
    'EIO cannot send d/gone: no such file',
    3,
    'EIO cannot send d/link: ',
    'EIO cannot send d/pipe: it is not a regular file',
  ])
})

t.test('a file that hides its size is not sent as empty', linuxOnly, (t) =>
  t.rejects(fileSource('/proc/self/status'), { message: /does not know its size/ }),
)

t.test('names that are not text, and files that cannot be read', { skip: lacksHosts() }, async (t) => {
  const a = await startDaemon(t, 'a')
  const b = await startDaemon(t, 'b', [a])
  const [from, to] = [join(scratch(t), 'd'), scratch(t)]
  for (const folder of ['locked', '\xfc']) mkdirSync(latin1(from, folder), { recursive: true })
  const exact = ['two words', '-rf', 'Añejo ☃ 👩‍🚀', 'a:b?*"', 'dot.', 'my\\x2ddisk', 'n'.repeat(255), 'twin%09']
  for (const name of [...exact, 'secret', 'Icon\r', 'ü\u202e', 'twin\t']) writeFileSync(join(from, name), name)
  for (const name of ['caf\xe9', 'caf\xe8', '\xfc/f']) writeFileSync(latin1(from, name), name)
  for (const name of ['locked', 'secret']) chmodSync(join(from, name), 0)
  await b.start(['receive', to], /receiving/)
  // In a user namespace that maps nobody, root too is held to a file's mode.
  const send = (paths) =>
    start('unshare', ['-U', 'sh', '-c', `exec "$@" ${paths} b --json`, 'sh', process.execPath, MAIN, 'send'], {
      cwd: from,
      env: { HOPWISE_CONTROL: a.control },
    }).done

  const { status, stdout, stderr } = await send('.')
  chmodSync(join(from, 'locked'), 0o700)
  t.match({ status, stderr }, { status: 1, stderr: /is sent as d\/caf%E9: [^]*3 of 16 files were not stored/ })
  t.same(
    JSON.parse(stdout)
      .failed.map(({ message }) => message)
      .sort(),
    [
      'cannot send d/locked: permission denied',
      'cannot send d/secret: permission denied',
      'cannot send d/twin%09: another file has that name; rename it',
    ],
  )
  const escaped = { 'Icon%0D': 'Icon\r', 'ü%E2%80%AE': 'ü\u202e', 'caf%E9': 'café', 'caf%E8': 'cafè', '%FC/f': 'ü/f' }
  const arrived = readdirSync(join(to, 'd'), { recursive: true }).filter((name) => name !== '%FC')
  t.same(Object.fromEntries(arrived.map((name) => [name, readFileSync(join(to, 'd', name), 'utf8')])), {
    ...Object.fromEntries(exact.map((name) => [name, name])),
    ...escaped,
  })

  t.match(await send('caf*'), { status: 2, stderr: /another looks the same/ })
  rmSync(latin1(from, 'caf\xe8'))
  t.match(await send('caf*'), { status: 0 })
  t.equal(readFileSync(join(to, 'caf%E9'), 'utf8'), 'café')
})

t.test('an offer is not waited for without end, at either end', async (t) => {
  const { a, b, failures } = await receiving(t, { patienceMs: 60 })
  await b.listen(80, (socket) => socket.resume())
  await t.rejects(sendFile(a, 'b', textSource('f', 'abc'), { port: 80, patienceMs: 60 }), {
    message: /b does not answer the offer of f: .* port 80/,
  })
  const socket = await a.connect('b', 6654)
  const trickle = setInterval(() => socket.write(' '), 10)
  t.teardown(() => clearInterval(trickle))
  t.match(await eventually(() => failures[0]), /the sender has said nothing/)
})

t.test('an outage does not count as silence', async (t) => {
  const answers = [true, true, true, true, true, ...Array(20).fill(false)]
  let [pings, pingsAtTheEnd] = [0]
  const ping = () => (answers[pings++] === false ? Promise.reject(new Error('no route')) : Promise.resolve())
  patienceWith({ ping }, 'b', 6)(() => (pingsAtTheEnd = pings))
  patienceWith({ ping: t.fail }, 'b', 6)(t.fail)()
  while (!pingsAtTheEnd) await sleep(10)
  t.equal(pingsAtTheEnd, answers.length + 6)
})
