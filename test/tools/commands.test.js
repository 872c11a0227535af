import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import t from 'tap'
import { CATALOGUE } from '#tools/cli/catalogue.js'
import { eventually, hopwise, scratch } from '../support/cli.js'
import { errorOf, readAll, startDaemon, startTcpServer } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

const json = ({ stdout }) => JSON.parse(stdout)

function failsWith(t, result, status, message) {
  t.match(result, { status, stdout: /^$/, stderr: /^hopwise: [^\n]+\n$/ }, `one line, and status ${status}`)
  t.match(result.stderr, message)
}

t.test('every command has help with an example', async (t) => {
  for (const { usage } of CATALOGUE) {
    const [name] = usage.split(' ')
    t.match(await hopwise([name, '--help']), { status: 0, stdout: new RegExp(`Examples:\\s+hopwise ${name}`) }, name)
  }
})

t.test('help groups the commands, and the flags of the daemon', async (t) => {
  const { status, stdout } = await hopwise(['--help'])
  t.match({ status, stdout }, { status: 0, stdout: /^See who is there:\n {2}hopwise nodes /m })
  t.same(
    stdout.match(/(?<=^ {2}hopwise )\w+/gm),
    CATALOGUE.flatMap(({ usage, summary }) => (summary ? usage.split(' ')[0] : [])),
  )
  const daemon = (await hopwise(['daemon', '--help'])).stdout
  t.match(daemon, /^Offer something to the mesh:\n +--expose /m)
  t.same(/^Options:\n(.*?)\n\n/ms.exec(daemon)[1].match(/--[\w-]+/g), ['--help', '--version'])
})

t.test('transports', async (t) => {
  const listed = json(await hopwise(['transports', '--json']))
  t.same(Object.keys(listed[0]), ['name', 'summary', 'source', 'options'])
  for (const name of ['hopwise', 'rc-sack', 'sack']) t.ok(listed.some((transport) => transport.name === name))
})

t.test('wrong usage gets one line that says what to do', async (t) => {
  const env = { HOPWISE_CONTROL: join(scratch(t), 'control') }
  const cases = [
    ['', 2, /Name a command/],
    ['stauts', 2, /Did you mean status/],
    ['status', 1, /no daemon is running .*start one with "hopwise daemon"/],
    ['daemon --name a --open', 2, /--listen HOST:PORT, or --interface with one of .*lo/],
    ['daemon --name a --listen 127.0.0.1:0', 2, /--open/],
    ['daemon --name a --open --interface nosuch0', 2, /no interface "nosuch0": choose from .*lo/],
    ['daemon --name a --name b', 2, /--name is given more than once/],
    ['daemon --name a\u001b[2J --open --listen 127.0.0.1:0', 2, /"a\\u001b\[2J" is not a node name/],
    ['daemon --name a --open --listen 127.0.0.1:0 --expose ssh', 2, /PORT=HOST:PORT/],
    ['ping b -c many', 2, /--count takes a whole number/],
    ['send nosuch.txt b', 2, /cannot send nosuch.txt: no such file/],
    ['demo .', 2, /it is a folder/],
    ['send b', 2, /FILE\.\.\. NODE/],
    ['forward 8080 b', 2, /NODE:PORT/],
  ]
  for (const [line, status, message] of cases)
    failsWith(t, await hopwise(line.split(' ').filter(Boolean), { env }), status, message)
})

t.test('a chain of three daemons', async (t) => {
  // Replies only after the end of the request, which a forwarder that closes both ways at once would lose.
  const replier = await startTcpServer(t, async (socket) => socket.end(await readAll(socket)))
  const resetter = await startTcpServer(t, (socket) => socket.once('data', () => socket.resetAndDestroy()))
  const b = await startDaemon(t, 'b')
  const exposed = ['--expose', `80=127.0.0.1:${replier}`, '--expose', `${resetter}`]
  const [a, c] = await Promise.all([startDaemon(t, 'a', [b]), startDaemon(t, 'c', [b], exposed)])

  t.test('ping, trace and status', async (t) => {
    t.match(await a.run('ping', 'C', '-c', '2', '-i', '0.1'), {
      status: 0,
      stdout: /reply 2 from c .*2 hops[^]*2 sent, 2 received/,
    })
    t.hasStrict(json(await a.run('ping', 'c', '-c', '1', '--json')), { sent: 1, received: 1, replies: [{ hops: 2 }] })
    t.match((await a.run('trace', 'c')).stdout, /^ 1 {2}b .* cost .*\n 2 {2}c .* cost .*\nThe route costs .*\n$/)
    const status = json(await a.run('status', '--json'))
    t.match(status, {
      name: 'a',
      address: /^\d+(\.\d+){3}$/,
      neighbours: [{ name: 'b' }],
      counters: Object,
    })
    t.same(status.connections, [])
    t.hasStrict(
      status.routes.find(({ name }) => name === 'c'),
      { nextHop: { name: 'b' }, hops: 2 },
    )
    t.match((await a.run('status')).stdout, /^c +b +2$/m)
  })

  t.test('a port in use, and a node that cannot be reached', async (t) => {
    failsWith(
      t,
      await hopwise(['daemon', '--name', 'x', '--open', '--listen', a.endpoint]),
      1,
      /UDP .* is in use: .*choose another/,
    )
    failsWith(t, await a.run('forward', `${replier}`, 'c:80'), 1, /TCP .* is in use/)
    const results = await Promise.all([
      a.run('ping', 'ghost'),
      a.run('trace', 'ghost'),
      a.run('send', 'LICENSE', 'ghost'),
    ])
    for (const result of results) failsWith(t, result, 1, /no route to ghost .*check its name/)
    failsWith(t, await a.run('send', 'LICENSE', 'c'), 1, /c is not receiving files: run "hopwise receive DIR"/)
  })

  t.test('send and receive', async (t) => {
    const [from, to] = [scratch(t), join(scratch(t), 'new folder')]
    const files = { 'größe 1.bin': randomBytes(3e6), empty: Buffer.alloc(0), '007': Buffer.from('\n') }
    for (const [name, data] of Object.entries(files)) writeFileSync(join(from, name), data)
    const receiver = await c.start(['receive', to, '--count', '3'], /receiving/)
    const sent = json(await a.run('send', ...Object.keys(files).map((name) => join(from, name)), 'c', '--json'))
    const { status, stdout } = await receiver.done
    t.equal(status, 0)
    t.equal(readdirSync(to).length, 3)
    for (const [name, data] of Object.entries(files)) {
      const sha256 = createHash('sha256').update(data).digest('hex')
      t.ok(readFileSync(join(to, name)).equals(data), name)
      t.hasStrict(sent.files.shift(), { name, bytes: data.length, sha256 })
      t.match(stdout, sha256)
    }
  })

  t.test('forward', async (t) => {
    const forwardTo = async (port) => {
      const running = await a.start(['forward', '0', `c:${port}`], /:(\d+) leads to/)
      return {
        ...running,
        open: () => connect({ host: '127.0.0.1', port: Number(running.match[1]), allowHalfOpen: true }),
      }
    }
    const good = await forwardTo(80)
    const requests = Array.from({ length: 20 }, (_, index) => randomBytes(index * 30_000, index))
    const replies = await Promise.all(requests.map((data) => readAll(good.open().end(data))))
    t.ok(
      replies.every((reply, index) => reply.equals(requests[index])),
      'replies come after half-close',
    )
    await eventually(async () => json(await c.run('status', '--json')).connections.length === 0)

    const reset = (await forwardTo(resetter)).open()
    reset.write('x')
    t.equal((await errorOf(reset.resume())).code, 'ECONNRESET', 'a reset is passed on')

    const refused = await forwardTo(81)
    await once(refused.open().resume(), 'error')
    await eventually(() => /nothing listens on port 81 of c/.test(refused.output.stderr))

    good.child.kill('SIGINT')
    t.equal((await good.done).status, 0)
    a.child.kill('SIGTERM')
    await eventually(() => /the daemon .* has stopped: waiting/.test(refused.output.stderr))
  })
})
