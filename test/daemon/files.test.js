import { createHash } from 'node:crypto'
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { FILE_PORT } from '#daemon/gateways/files/protocol.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { fileProgress } from '#tools/cli/transfers.js'
import { eventually, scratch } from '../support/cli.js'
import { partBytes, receiving } from '../support/files.js'
import { lacksHosts } from '../support/hosts.js'
import { readAll, startDaemon, startNode } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

t.test('no name from a peer leaves the folder', async (t) => {
  const { root, folder, send } = await receiving(t, { overwrite: true })
  const names = [
    '../out',
    'a/../../out',
    join(root, 'out'),
    '..',
    '.',
    '',
    'a//b',
    'a/',
    'a\0',
    'a\u001b[2J',
    '\ud800',
    '.Hopwise-1.part',
  ]
  for (const name of [...names, 'x'.repeat(256)]) await t.rejects(send(name, 'x'), { message: /not a plain file name/ })
  await t.rejects(send(`${'a/'.repeat(64)}a`, 'x'), { message: /too long/ })
  symlinkSync(root, join(folder, 'link'))
  await t.rejects(send('link/out', 'x'), { message: /link is there already, and is not a folder/ })
  t.same([readdirSync(root), readdirSync(folder)], [['in'], ['link']])
})

t.test('nothing is overwritten unasked, and a link is never followed', async (t) => {
  for (const overwrite of [false, true]) {
    const { root, folder, send } = await receiving(t, { overwrite })
    writeFileSync(join(root, 'outside'), 'old')
    symlinkSync(join(root, 'outside'), join(folder, 'link'))
    await send('file', 'old')
    t.hasStrict(await send('file', 'old'), { resumedBytes: 3 }, 'the same file again is no error')
    for (const name of ['link', 'file']) {
      if (overwrite) await send(name, 'new')
      else await t.rejects(send(name, 'new'), { message: /there already.*--overwrite/ })
      t.equal(readFileSync(join(folder, name), 'utf8'), overwrite ? 'new' : 'old')
    }
    t.equal(readFileSync(join(root, 'outside'), 'utf8'), 'old')
  }
})

t.test('a file that is damaged, cut short or changing never gets its name', async (t) => {
  const { a, folder, failures, send } = await receiving(t)
  const offer = '{"version":1,"name":"f","bytes":3}\n{"from":0}\n'
  const sha256 = createHash('sha256').update('abc').digest('hex')
  const speak = async (text) => String(await readAll((await a.connect('b', FILE_PORT)).end(text)))
  t.match(await speak(`${offer}abX{"sha256":"${sha256}"}\n`), /checksum does not match/)
  t.same(readdirSync(folder), [])
  t.match(await speak(offer.replace('1', '2')), /version 2/)
  t.match(await speak(offer.replace('0', '2')), /cannot go on from byte 2/)
  t.match(await speak('x'.repeat(100_000)), /does not speak the file protocol/)
  for (const bytes of [2, 4]) await t.rejects(send('f', 'abc', bytes), { message: /changed size/ })
  await eventually(() => failures.length === 6)
  for (const [text, resumedBytes] of [
    ['abc', 2],
    ['xyz', 0],
  ]) {
    t.match(await speak(`${offer.replace('"f"', `"${text}"`)}ab`), /closed before/)
    t.notOk(existsSync(join(folder, text)))
    t.hasStrict(await send(text, text), { resumedBytes }, 'a part is used only if it is the start of this very file')
    t.equal(readFileSync(join(folder, text), 'utf8'), text)
  }
  t.notOk(existsSync(join(folder, 'f')))
})

t.test('a sender that starts again takes over from its own dead connection', async (t) => {
  const { a, folder, send } = await receiving(t)
  ;(await a.connect('b', FILE_PORT)).write('{"version":1,"name":"f","bytes":3}\n{"from":0}\na')
  await eventually(() => partBytes(folder) === 1)
  t.hasStrict(await send('f', 'abc'), { resumedBytes: 1 })
  t.same(readdirSync(folder), ['f'])
})

t.test('progress has the rate and the time left, without what was resumed', async (t) => {
  let nowMs = 0
  t.capture(performance, 'now', () => nowMs)
  const progress = fileProgress({ name: 'f', bytes: 100e6 }, () => 40e6)
  nowMs = 2000
  t.equal(progress.describe(42e6), '42.0 MB of 100.0 MB, 8.0 Mb/s, 58 s left')
})

t.test('between daemons', async (t) => {
  const a = await startDaemon(t, 'a')
  const b = await startDaemon(t, 'b', [a])

  t.test('a folder arrives as it is, and a second run sends only what is missing', async (t) => {
    const [from, to] = [join(scratch(t), 'größe'), scratch(t)]
    for (const folder of ['deep/er', 'empty']) mkdirSync(join(from, folder), { recursive: true })
    const files = ['run.sh', ...Array.from({ length: 30 }, (_, index) => `deep/er/${index}`)]
    files.forEach((name, index) => writeFileSync(join(from, name), randomBytes(1000 * index, index)))
    chmodSync(join(from, 'run.sh'), 0o755)
    symlinkSync('/etc', join(from, 'link'))
    await b.start(['receive', to], /receiving/, {}, t)
    t.match(await a.run('send', `${from}/`, 'b'), { status: 0, stderr: /link is left out: it is a symbolic link/ })
    t.same(
      files.filter((name) => !readFileSync(join(to, 'größe', name)).equals(readFileSync(join(from, name)))),
      [],
    )
    t.same(readdirSync(join(to, 'größe')).sort(), ['deep', 'empty', 'run.sh'])
    t.same(
      files.filter((name) => statSync(join(to, 'größe', name)).mode & 0o100),
      ['run.sh'],
    )

    for (const name of ['deep/er/0', 'new']) writeFileSync(join(from, name), 'changed')
    const { status, stdout, stderr } = await a.run('send', from, 'b', '--json')
    t.same(
      JSON.parse(stdout)
        .files.filter(({ bytes, resumedBytes }) => bytes > resumedBytes)
        .map(({ name }) => name),
      ['größe/new'],
    )
    t.match(
      { status, stderr },
      { status: 1, stderr: /did not store größe\/deep\/er\/0: .*there already[^]*1 of 33 files/ },
    )
  })

  t.test('a transfer goes on after either end was killed', async (t) => {
    const [path, to, data] = [join(scratch(t), 'big'), scratch(t), randomBytes(60e6)]
    writeFileSync(path, data)
    const receiver = await b.start(['receive', to], /receiving/, {}, t)
    let held = 0
    for (const victim of ['sender', 'receiver']) {
      const sender = await a.start(['send', path, 'b'], /^/)
      await eventually(() => partBytes(to) > held + 1e6)
      ;({ sender, receiver })[victim].child.kill('SIGKILL')
      const ended = await sender.done
      if (victim === 'receiver') t.match(ended, { status: 1, stderr: /cut short .*the same command goes on/ })
      t.notOk(existsSync(join(to, 'big')))
      held = partBytes(to)
    }
    await b.start(['receive', to], /receiving/, {}, t)
    const [sent] = JSON.parse((await a.run('send', path, 'b', '--json')).stdout).files
    t.ok(sent.resumedBytes >= held && held > 2e6, `it resumed after ${sent.resumedBytes} bytes`)
    t.ok(readFileSync(join(to, 'big')).equals(data))
    t.same(readdirSync(to), ['big'])
  })

  t.test('a full disk is an error at both ends, known beforehand or not', { skip: lacksHosts('mount') }, async (t) => {
    const [from, to] = [scratch(t), scratch(t)]
    const prefix = ['unshare', '-Urm', 'sh', '-c', `mount -t tmpfs -o size=1m none ${to} && exec "$@"`, 'sh']
    const receiver = await b.start(['receive', to], /receiving/, { prefix }, t)
    const seen = `/proc/${receiver.child.pid}/root${to}`
    writeFileSync(join(from, 'big'), Buffer.alloc(2e6))
    t.match(await a.run('send', join(from, 'big'), 'b'), {
      status: 1,
      stderr: /no space left on device: it needs 2000000/,
    })

    const node = await startNode(t, 'c', [], { peers: [b.endpoint] })
    async function* read() {
      writeFileSync(join(seen, 'other'), Buffer.alloc(9e5))
      yield Buffer.alloc(5e5)
    }
    await t.rejects(sendFile(node, 'b', { name: 'small', bytes: 5e5, read }, {}), {
      message: /no space left on device/,
    })
    await eventually(() => receiver.output.stderr.match(/was not stored: no space left/g)?.length === 2)
    t.same(readdirSync(seen), ['other'])
  })
})
