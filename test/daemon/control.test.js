import { once } from 'node:events'
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { attachNode } from 'hopwise'
import t from 'tap'
import { WebSocket } from 'ws'
import { hopwise, scratch } from '../support/cli.js'
import { errorOf, startCommand, startDaemon } from '../support/nodes.js'

const FLAGS = ['daemon', '--name', 'a', '--open', '--listen', '127.0.0.1:0', '--control']

/** A client that uses nothing of ours, as docs/control-api.md describes one. */
async function request(control, text) {
  const ws = new WebSocket('ws://localhost/v1', { createConnection: () => connect(control) })
  await once(ws, 'open')
  const next = async () => JSON.parse((await once(ws, 'message'))[0])
  ws.send(text)
  return { ws, next, reply: await next() }
}

t.test('the socket is private, is not taken from a running daemon, and goes when the daemon stops', async (t) => {
  const daemon = await startDaemon(t, 'a')
  t.equal(statSync(daemon.control).mode & 0o777, 0o600)
  t.match(await hopwise([...FLAGS, daemon.control]), {
    status: 1,
    stderr: /^hopwise: a daemon already runs .*--control PATH\n$/,
  })
  t.equal((await daemon.run('status')).status, 0)
  daemon.child.kill('SIGTERM')
  t.equal((await daemon.done).status, 0)
  t.notOk(existsSync(daemon.control))
})

t.test("a killed daemon's clients get an error, and its socket is taken over; a file is not", async (t) => {
  const daemon = await startDaemon(t, 'a')
  const node = await attachNode({ control: daemon.control })
  await node.listen(80, () => {})
  const socket = await node.connect('a', 80)
  const closed = once(node, 'close')
  daemon.child.kill('SIGKILL')
  t.equal((await errorOf(socket)).code, 'ENODAEMON')
  t.equal((await closed)[0].code, 'ENODAEMON')
  await startCommand(t, [...FLAGS, daemon.control], /started/)

  const file = join(scratch(t), 'notes')
  writeFileSync(file, 'mine')
  t.match(await hopwise([...FLAGS, file]), { status: 2, stderr: /is not a socket/ })
  t.equal(readFileSync(file, 'utf8'), 'mine')
})

t.test('bad requests are refused, and the daemon goes on', async (t) => {
  const { control } = await startDaemon(t, 'a')
  for (const text of [
    '',
    '{',
    'null',
    '{"op":"nope"}',
    '{"op":"ping"}',
    '{"op":"listen","port":0}',
    '{"op":"accept","id":1}',
  ]) {
    t.hasStrict((await request(control, text)).reply, { type: 'error', code: 'EINVAL' }, text)
  }
  const listener = await request(control, '{"op":"listen","port":80}')
  const stream = await request(control, '{"op":"connect","node":"a","port":80}')
  const messages = []
  stream.ws.on('message', (data) => messages.push(JSON.parse(data)))
  for (let count = 0; count < 64; count++) stream.ws.send(Buffer.alloc(65_536))
  await once(stream.ws, 'close')
  t.hasStrict(messages.at(-1), { type: 'error', code: 'EPROTO' }, 'data beyond the credit')
  listener.ws.close()
  t.hasStrict((await request(control, '{"op":"status"}')).reply, { type: 'ok', result: { name: 'a' } })
})
