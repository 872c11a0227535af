// Real daemons of 0.1.0 and of today in one mesh. Each is driven through the other release's library, which tries the
// control API both ways too.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as library from 'hopwise'
import t from 'tap'
import { eventually, MAIN, scratch } from '../support/cli.js'
import { makeKey, reaches } from '../support/hosts.js'
import { readAll, startDaemon } from '../support/nodes.js'
import { importRelease, needsRelease, releaseMain } from '../support/release.js'
import { randomBytes } from '../support/streams.js'
import { jsonOf } from './survey.js'

/** Taken in threes and both ways, these are every mix of source, relay and destination. */
const CHAIN = ['old1', 'old2', 'new1', 'old3', 'new2', 'new3']
const ECHO_PORT = 7
const PATIENT = { connectTimeoutMs: 60_000 }

async function startHost(t, name, peers, flags) {
  const isOld = name.startsWith('old')
  const daemon = await startDaemon(t, name, peers, flags, { main: isOld ? await releaseMain() : MAIN })
  const { attachNode } = isOld ? library : await importRelease('daemon/index.js')
  const node = await attachNode({ control: daemon.control })
  t.teardown(() => node.close())
  await node.listen(ECHO_PORT, (socket) => socket.pipe(socket))
  const datagrams = await node.bind(ECHO_PORT)
  datagrams.on('message', (data, from) => datagrams.send(data, from.address, from.port))
  return { ...daemon, name, node }
}

async function echoes(from, to, data, options) {
  const socket = await from.node.connect(to.name, ECHO_PORT, { ...PATIENT, ...options })
  return (await readAll(socket.end(data))).equals(data)
}

/** The largest that the sender's release allows. */
async function echoesDatagram(from, to) {
  const socket = await from.node.bind()
  const data = randomBytes(socket.maxBytes)
  let answer
  socket.on('message', (message) => (answer = message))
  await eventually(() => answer ?? socket.send(data, to.name, ECHO_PORT))
  return answer.equals(data)
}

async function sendFolder(t, from, to) {
  const [folder, inbox] = [join(scratch(t), 'größe'), scratch(t)]
  const files = { 'large.bin': randomBytes(400_000), empty: Buffer.alloc(0), script: Buffer.from('#!/bin/sh\n') }
  mkdirSync(join(folder, 'hollow'), { recursive: true })
  for (const [name, data] of Object.entries(files))
    writeFileSync(join(folder, name), data, { mode: name === 'script' ? 0o755 : 0o644 })
  await to.start(['receive', inbox], /receiving/, {}, t)
  const send = () => jsonOf(from.run('send', folder, to.name, '--json'))
  t.equal((await send()).files.length, 3)
  const arrived = (name = '') => join(inbox, 'größe', name)
  t.same(readdirSync(arrived()).sort(), readdirSync(folder).sort())
  for (const [name, data] of Object.entries(files)) t.ok(readFileSync(arrived(name)).equals(data), name)
  t.ok(statSync(arrived('script')).mode & 0o100, 'a script can still be run')
  t.ok(
    (await send()).files.every(({ bytes, resumedBytes }) => resumedBytes === bytes),
    'nothing is sent twice',
  )
}

for (const mode of ['open', 'keyed']) {
  t.test(`a mesh of both releases, ${mode}`, needsRelease, async (t) => {
    const flags = mode === 'keyed' ? ['--key-file', await makeKey(t)] : []
    const hosts = []
    for (const name of CHAIN) hosts.push(await startHost(t, name, hosts.slice(-1), flags))
    const [first, last] = [hosts[0], hosts.at(-1)]
    const bothWays = [
      [first, last],
      [last, first],
    ]
    await reaches(first, last)

    await t.test('streams, datagrams and pings go from every node to every other', async (t) => {
      const data = randomBytes(30_000)
      for (const [index, from] of hosts.entries()) {
        for (const [other, to] of hosts.entries()) {
          if (from === to) continue
          const pair = `${from.name} to ${to.name}`
          t.ok(await echoes(from, to, data), `a stream, ${pair}`)
          t.ok(await echoesDatagram(from, to), `a datagram, ${pair}`)
          t.hasStrict(await reaches(from, to), { name: to.name, hops: Math.abs(index - other) }, `a ping, ${pair}`)
        }
      }
    })

    await t.test('every transport of 0.1.0 works, whichever release starts it', async (t) => {
      const { TRANSPORTS } = await importRelease('src/transport/profiles.js')
      for (const [from, to] of bothWays)
        for (const { name } of TRANSPORTS) t.ok(await echoes(from, to, randomBytes(8000), { transport: name }), name)
    })

    for (const [from, to] of bothWays) {
      await t.test(`a folder goes from ${from.name} to ${to.name}`, (t) => sendFolder(t, from, to))
      if (mode === 'keyed') continue
      await t.test(`${from.name} measures the way to ${to.name}`, async (t) => {
        t.ok((await jsonOf(from.run('perf', to.name, '-t', '1', '--json'))).bytes > 0)
      })
    }

    await t.test('a connection outlives the upgrade of a relay, and its way back', async (t) => {
      const socket = await first.node.connect(last.name, ECHO_PORT, PATIENT)
      const [data, echoed] = [randomBytes(200_000), readAll(socket)]
      let relay = hosts[3]
      for (const [name, signal] of [
        ['new4', 'SIGTERM'],
        ['old3', 'SIGKILL'],
      ]) {
        socket.write(data)
        relay.child.kill(signal)
        await relay.done
        relay = await startHost(t, name, [hosts[2], hosts[4]], flags)
        await reaches(first, last)
      }
      socket.end(data)
      t.ok((await echoed).equals(Buffer.concat([data, data, data])))
    })
  })
}
