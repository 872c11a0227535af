// The daemon's --receive, and send --wait.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { FILE_PORT } from '#daemon/gateways/files/protocol.js'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { HopwiseError } from '#src/base/errors.js'
import { eventually, hopwise, scratch } from '../support/cli.js'
import { folderOf, partBytes, receiving, sendPaths, treeOf } from '../support/files.js'
import { startDaemon } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

t.test('send --wait outlasts a node that does not receive, its death, and that of its own daemon', async (t) => {
  const [root, data] = [scratch(t), randomBytes(30e6)]
  const [path, to, config] = ['big', 'in', 'b.yaml'].map((name) => join(root, name))
  writeFileSync(path, data)
  writeFileSync(config, 'version: 1\nreceive: in\noverwrite: true\n')
  const kill = ({ child, done }) => (child.kill('SIGKILL'), done)
  const a = await startDaemon(t, 'a')
  const deaf = await startDaemon(t, 'b', [a])
  const sender = await a.start(['send', '--wait', '--json', path, 'b'], /waiting for b: b is not receiving files/)
  await kill(deaf)

  const b = await startDaemon(t, 'b', [a], ['--config', config])
  writeFileSync(join(to, 'big'), 'an older file')
  await eventually(() => partBytes(to) > 1e6)
  await Promise.all([a, b].map(kill))
  const held = partBytes(to)
  const last = await startDaemon(t, 'b', [], ['--config', config])
  await startDaemon(t, 'a', [last], [], { control: a.control })

  const { status, stdout, stderr } = await sender.done
  t.equal(status, 0, stderr)
  t.match(JSON.parse(stdout), { files: [{ name: 'big', resumedBytes: held }] })
  t.ok(readFileSync(join(to, 'big')).equals(data))
  await eventually(() => /"from":"a".*"fileStored"/.test(last.output.stderr))
})

t.test('a daemon that cannot have its folder does not start', async (t) => {
  const path = join(folderOf(t, { f: '' }), 'f')
  const control = join(scratch(t), 'control')
  t.match(await hopwise(['daemon', '--open', '--listen', '127.0.0.1:0', '--control', control, '--receive', path]), {
    status: 2,
    stderr: /cannot receive into .*f: it is not a folder/,
  })
})

t.test('waiting goes on with the files that are left, and does not retry a refusal', async (t) => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [index, `file ${index}`]))
  let count = 0
  const mesh = await receiving(t, { onStored: () => ++count === 30 && void mesh.receiver.close() })
  await mesh.send('d/99', 'taken')
  let isAway = true
  const connect = (...args) =>
    isAway ? Promise.reject(new HopwiseError('EHOSTUNREACH', 'no route')) : mesh.a.connect(...args)
  const causes = []
  const onWaiting = (cause) => {
    isAway = false
    if (causes.push(cause) === 2) void receiveFiles(mesh.b, mesh.setup)
  }
  const { sent, failed } = await sendPaths({ connect, ping: (to) => mesh.a.ping(to) }, folderOf(t, files), {
    onWaiting,
  })
  t.match({ causes, failed }, { causes: ['no route', /closed before/], failed: [/d\/99: a different file/] })
  t.same([sent.length, count], [99, 100])
  t.same(treeOf(join(mesh.folder, 'd')), { ...files, 99: 'taken' })
})

t.test('a busy receiver is waited for', async (t) => {
  const { a, folder } = await receiving(t)
  const open = async () => {
    const socket = await a.connect('b', FILE_PORT)
    socket.write('{"version":2}\n')
    await new Promise((resolve) => socket.once('data', resolve))
    return socket
  }
  const others = await Promise.all(Array.from({ length: 64 }, open))
  const from = folderOf(t, { f: 'abc' })
  t.match((await sendPaths(a, from)).failed, [/64 files are coming in already/])
  t.notOk(existsSync(join(folder, 'd/f')))
  await sendPaths(a, from, { onWaiting: () => others.forEach((socket) => socket.end()) })
  t.same(treeOf(folder), { 'd/f': 'abc' })
})
