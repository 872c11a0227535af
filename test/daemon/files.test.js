import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import t from 'tap'
import { FILE_PORT } from '#daemon/gateways/files/protocol.js'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { eventually, scratch } from '../support/cli.js'
import { readAll, startNode } from '../support/nodes.js'

async function receiving(t, options) {
  const a = await startNode(t, 'a')
  const b = await startNode(t, 'b', [a])
  const root = scratch(t)
  const folder = join(root, 'in')
  const failures = []
  const receiver = await receiveFiles(b, {
    folder,
    onStored: () => {},
    onFailed: (message) => failures.push(message),
    ...options,
  })
  const send = (name, text, bytes = text.length) =>
    sendFile(a, 'b', { name, bytes, read: () => Readable.from([Buffer.from(text)]) }, {})
  return { a, root, folder, failures, receiver, send }
}

t.test('no name from a peer leaves the folder', async (t) => {
  const { root, folder, send } = await receiving(t)
  for (const name of ['../out', join(root, 'out'), '..', '.', '', 'a\\b', 'a\0', 'a\u001b[2J', 'x'.repeat(256)]) {
    await t.rejects(send(name, 'x'), { message: /not a plain file name/ })
  }
  t.same([readdirSync(root), readdirSync(folder)], [['in'], []])
})

t.test('nothing is overwritten unasked, and a link is never followed', async (t) => {
  for (const overwrite of [false, true]) {
    const { root, folder, send } = await receiving(t, { overwrite })
    writeFileSync(join(root, 'outside'), 'old')
    symlinkSync(join(root, 'outside'), join(folder, 'name'))
    if (overwrite) await send('name', 'new')
    else await t.rejects(send('name', 'new'), { message: /there already.*--overwrite/ })
    t.equal(readFileSync(join(folder, 'name'), 'utf8'), overwrite ? 'new' : 'old')
    t.equal(readFileSync(join(root, 'outside'), 'utf8'), 'old')
  }
})

t.test('a file that is damaged, cut short or changing leaves nothing behind', async (t) => {
  const { a, folder, failures, receiver, send } = await receiving(t)
  const offer = '{"version":1,"name":"f","bytes":3}\n'
  const sha256 = createHash('sha256').update('abc').digest('hex')
  const speak = async (text) => String(await readAll((await a.connect('b', FILE_PORT)).end(text)))
  t.match(await speak(`${offer}abX{"sha256":"${sha256}"}\n`), /checksum does not match/)
  t.match(await speak(`${offer}ab`), /closed before/)
  t.match(await speak(offer.replace('1', '2')), /version 2/)
  t.match(await speak('x'.repeat(100_000)), /does not speak the file protocol/)
  for (const bytes of [2, 4]) await t.rejects(send('f', 'abc', bytes), { message: /changed size/ })
  await eventually(() => failures.length === 6)
  t.same(readdirSync(folder), [])

  t.match(await speak(`${offer}abc{"sha256":"${sha256}"}\n`), /"stored"/)
  const unfinished = await a.connect('b', FILE_PORT)
  unfinished.write(offer.replace('"f"', '"g"'))
  await eventually(() => readdirSync(folder).length === 2)
  await receiver.close()
  t.same(readdirSync(folder), ['f'])
})
