// What a daemon or a command depends on fails under it.
import { execFileSync, spawn } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { closeSync, constants, openSync, readFileSync, readSync, writeFileSync, writeSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { attachNode } from 'hopwise'
import t from 'tap'
import { decodeRecords, encodeRecord, FIRST_RECORD_AT } from '#daemon/capture/pcap.js'
import { LogOutput } from '#daemon/host/log-output.js'
import { eventually, hopwise, lacks, MAIN, scratch } from '../support/cli.js'
import { endpointOf, errorOf, readAll, startCommand, startDaemon, startNode } from '../support/nodes.js'

const skip = lacks('mkfifo')
const portOf = (endpoint) => Number(endpoint.split(':').at(-1))
const answers = (node, name) => eventually(() => node.ping(name, { timeoutMs: 500 }).catch(() => false))
t.jobs = 3

function namedPipe(t) {
  const path = join(scratch(t), 'pipe')
  execFileSync('mkfifo', [path])
  return path
}

function unlessBlocked(call) {
  try {
    return call()
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error
    return 0
  }
}

/** The descriptor of a pipe that takes nothing more until it is read. */
function fullPipe(t) {
  const fd = openSync(namedPipe(t), constants.O_RDWR | constants.O_NONBLOCK)
  t.teardown(() => closeSync(fd))
  while (unlessBlocked(() => writeSync(fd, Buffer.alloc(4096, '\n'))));
  return fd
}

async function sendUdp(data, endpoint) {
  const socket = createSocket('udp4')
  await new Promise((resolve) => socket.send(data, portOf(endpoint), '127.0.0.1', resolve))
  socket.close()
}

t.test('a fault while a datagram or a timer is handled is counted and told, and the node goes on', async (t) => {
  const a = await startNode(t, 'a')
  const warnings = []
  a.on('event', (event) => event.kind === 'warning' && warnings.push(event.message))
  const fail = () => Buffer.alloc(2).writeUInt16BE(2 ** 16)
  a.stack.neighbours.receive = fail
  await sendUdp('anything', await endpointOf(a))
  await eventually(() => warnings.length > 0)
  a.stack.context.clock.at(0, fail)
  await eventually(async () => (await a.status()).counters.internalErrors === 2)
  t.match(warnings[0], /^a datagram met an internal error .*out of range.*test\.js:\d+/)
  delete a.stack.neighbours.receive
  t.ok(await answers(await startNode(t, 'b', [a]), 'a'))
})

t.test('a capture takes the largest datagrams, and frames that are too long to send', async (t) => {
  const capture = join(scratch(t), 'a.pcap')
  const a = await startNode(t, 'a', [], { capture })
  await sendUdp(Buffer.alloc(65_507, 1), await endpointOf(a))
  await eventually(async () => (await a.status()).counters.droppedMalformed > 0)
  await a.close()
  const lengthsIn = (records) => [...decodeRecords(records)].map(({ frame }) => frame.length)
  t.same(lengthsIn(readFileSync(capture).subarray(FIRST_RECORD_AT)), [65_507])
  for (const address of ['127.0.0.1', '::1']) {
    const [end, frame] = [{ address, port: 1 }, Buffer.alloc(65_540)]
    t.same(lengthsIn(encodeRecord({ atMs: 0, isSent: true, from: end, to: end, frame })), [65_540])
  }
})

t.test('a capture that nobody reads loses frames, and holds up none', { skip }, async (t) => {
  const a = await startNode(t, 'a', [], { capture: namedPipe(t) })
  const b = await startNode(t, 'b', [a])
  await a.listen(80, async (socket) => socket.end(`${(await readAll(socket)).length}`))
  t.equal(String(await readAll((await b.connect('a', 80)).end(Buffer.alloc(9e6)))), '9000000')
  t.ok((await a.status()).counters.captureFramesLost > 0)
})

t.test('a log keeps what it has room for, and says how many lines it dropped', { skip }, async (t) => {
  const fd = fullPipe(t)
  const output = new LogOutput((message) => output.write(`${message}\n`), fd)
  for (let count = 0; count < 1100; count++) output.write(`${'x'.repeat(1023)}\n`)
  let text = ''
  const chunk = Buffer.alloc(2 ** 16)
  await eventually(() => {
    text += chunk.toString(
      'latin1',
      0,
      unlessBlocked(() => readSync(fd, chunk)),
    )
    return text.includes('dropped')
  })
  const lines = text.trim().split('\n')
  t.same([lines.length, output.droppedLines], [1025, 76])
  t.match(lines.at(-1), /^76 lines of this log were dropped/)
})

for (const [what, open] of Object.entries({
  blocks: fullPipe,
  'is on a full disk': () => openSync('/dev/full', 'w'),
  'has no reader': () => 'pipe',
})) {
  t.test(`a daemon whose log ${what} answers, and stops when told to`, { skip }, async (t) => {
    const a = await startNode(t, 'a')
    const control = join(scratch(t), 'control')
    const flags = ['--name', 'b', '--open', '--listen', '127.0.0.1:0', '--peer', await endpointOf(a)]
    const stdio = ['ignore', 'ignore', open(t)]
    const daemon = spawn(process.execPath, [MAIN, 'daemon', ...flags, '--control', control], { stdio, env: {} })
    t.teardown(() => daemon.kill('SIGKILL'))
    daemon.stderr?.destroy()
    await answers(a, 'b')
    const b = await eventually(() => attachNode({ control }).catch(() => false))
    if (what !== 'blocks') await eventually(async () => (await b.status()).counters.logLinesLost > 0)
    await b.close()
    daemon.kill('SIGTERM')
    t.same(await once(daemon, 'exit'), [0, null])
  })
}

async function restart(t, daemon, signal, flags = []) {
  daemon.child.kill(signal)
  await daemon.done
  const args = ['daemon', '--name', 'a', '--open', '--listen', daemon.endpoint, '--control', daemon.control, ...flags]
  return { ...daemon, ...(await startCommand(t, args, /started/)) }
}

t.test('receive, forward and socks outlive a restart of the daemon', async (t) => {
  const a = await startDaemon(t, 'a')
  const b = await startDaemon(t, 'b', [a])
  const far = await attachNode({ control: b.control })
  t.teardown(() => far.close())
  await far.listen(7, (socket) => socket.pipe(socket))
  const folder = scratch(t)
  const commands = await Promise.all([
    a.start(['receive', join(folder, 'in')], /is receiving/),
    a.start(['forward', '0', 'b:7'], /:(\d+) leads to/),
    a.start(['socks', '0'], /:(\d+) is a SOCKS5/),
  ])
  await restart(t, a, 'SIGTERM')
  await eventually(() => commands.every(({ output }) => /waiting for it to come back\n.* is back/.test(output.stderr)))
  await answers(far, 'a')
  const ask = ({ match }, bytes) =>
    readAll(connect({ host: '127.0.0.1', port: Number(match[1]), allowHalfOpen: true }).end(Buffer.from(bytes)))
  t.same([...(await ask(commands[1], [42]))], [42])
  t.equal((await ask(commands[2], [5, 1, 0, 5, 1, 0, 3, 1, 98, 0, 7, 42])).at(-1), 42)
  writeFileSync(join(folder, 'note'), 'hello')
  t.equal((await b.run('send', join(folder, 'note'), 'a')).status, 0)
  t.equal(readFileSync(join(folder, 'in', 'note'), 'utf8'), 'hello')
})

t.test('a command that is started with no daemon waits for one, but not for ever', async (t) => {
  t.match(await hopwise(['socks', '0', '--control', join(scratch(t), 'none')]), {
    status: 1,
    stderr: /^no daemon answers yet: waiting.*\nhopwise: no daemon is running at .*none/,
  })
})

t.test('a program that attaches with reconnect gets its ports back, and waits with a connection', async (t) => {
  let daemon = await startDaemon(t, 'a')
  const node = await attachNode({ control: daemon.control, reconnect: true })
  t.teardown(() => node.close())
  const states = []
  node.on('event', (event) => event.kind === 'attachment' && states.push(event.state))
  await node.listen(7, (socket) => socket.pipe(socket))
  await node.listen(8, () => {})
  await (await node.listen(9, () => {})).close()
  const port = await node.bind()
  const old = await node.connect('a', 7)

  const restarting = restart(t, daemon, 'SIGKILL', ['--expose', '8=1'])
  t.equal((await errorOf(old)).code, 'ENODAEMON')
  port.send('lost', 'a', port.port)
  await t.resolves(node.connect('a', 6655, { connectTimeoutMs: 200_000 }), 'asked for while there was no daemon')
  daemon = await restarting
  const socket = await eventually(() => node.connect('a', 7).catch(() => false))
  t.equal(String(await readAll(socket.end('again'))), 'again')
  const heard = []
  port.on('message', (data) => heard.push(String(data)))
  await eventually(() => (port.send('found', 'a', port.port), heard.length > 0))
  t.equal(heard[0], 'found')
  await t.rejects(node.connect('a', 9), { code: 'ECONNREFUSED' })
  await eventually(() => states.length >= 3)
  t.same(states.toSorted(), ['lost', 'refused', 'restored'], 'port 8 is now taken')

  daemon.child.kill('SIGKILL')
  await eventually(() => states.at(-1) === 'lost')
  await t.rejects(node.status(), { code: 'ENODAEMON' })
  const listening = node.listen(10, () => {})
  await t.rejects(node.status(), { code: 'ENODAEMON' })
  await node.close()
  await t.rejects(listening, { code: 'ECLOSED' }, 'it was still waiting')
})
