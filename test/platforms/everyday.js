// The everyday commands, between a station on the platform and a peer.
import { deepEqual, equal, match, ok } from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { eventually } from '../support/cli.js'
import { PATIENCE_MS } from './station.js'
import { step } from './steps.js'

const LOOPBACK = ['--listen', '127.0.0.1:0']
/** Mesh ports of the peer. One answers only after the end of its input, and the other ends its output at once. */
const [ECHO, GREETER] = [7, 17]
const MODIFIED = new Date('2020-02-02T02:02:02.250Z')

async function serveTcp(onConnection) {
  const server = createServer({ allowHalfOpen: true }, onConnection).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return `127.0.0.1:${server.address().port}`
}

function readToEnd(socket) {
  return buffer(socket.iterator({ destroyOnReturn: false }))
}

/** The two meet directly, or else at the endpoint of a `relay`. */
export async function tryEverydayCommands(own, peer, relay) {
  const data = randomBytes(1e6)
  let heard
  const echo = await serveTcp(async (socket) => socket.end(await readToEnd(socket)))
  const greeter = await serveTcp(async (socket) => (heard = await readToEnd(socket.end('hello'))))

  await step('daemon, with a key', async () => {
    const exposed = ['--expose', `${ECHO}=${echo}`, '--expose', `${GREETER}=${greeter}`]
    await peer.startDaemon(...LOOPBACK, ...exposed, ...(relay ? ['--peer', relay] : []))
    await own.startDaemon(...LOOPBACK, '--peer', relay ?? peer.endpoint)
    await own.reaches(peer)
  })

  await step('status', async () => {
    const { name, neighbours, keys } = await own.json('status')
    deepEqual([name, neighbours.length], [own.name, 1])
    ok(keys.length > 0, 'it has no key')
    deepEqual(keys, (await peer.json('status')).keys)
  })

  await step('send and receive a folder, both ways, with a pipeline and times', async () => {
    const files = { 'größe 日本.bin': randomBytes(5e6), 'deep/small': randomBytes(10), empty: Buffer.alloc(0) }
    for (let index = 0; index < 20; index++) files[`deep/${index}`] = randomBytes(1000)
    mkdirSync(join(own.folder, 'folder/deep'), { recursive: true })
    for (const [name, bytes] of Object.entries(files)) {
      writeFileSync(join(own.folder, 'folder', name), bytes)
      utimesSync(join(own.folder, 'folder', name), MODIFIED, MODIFIED)
    }
    for (const [from, to] of [
      [own, peer],
      [peer, own],
    ]) {
      const receiver = await to.receive('--count', `${Object.keys(files).length}`)
      await from.run('send', 'folder', to.name)
      equal((await receiver.done).status, 0)
      for (const [name, bytes] of Object.entries(files)) {
        ok(readFileSync(join(to.inbox, 'folder', name)).equals(bytes), `${name} differs on ${to.name}`)
        deepEqual(statSync(join(to.inbox, 'folder', name)).mtime, MODIFIED)
      }
      equal(readdirSync(join(to.inbox, 'folder')).length, 3, 'a part is left')
    }
  })

  await step('receive goes on from a part, drops a wrong part, and overwrites', async () => {
    const receiver = await own.receive('--overwrite')
    writeFileSync(join(own.folder, 'half'), data)
    for (const [start, resumedBytes] of [
      [data.subarray(0, 1000), 1000],
      [Buffer.alloc(1000), 0],
    ]) {
      writeFileSync(join(own.inbox, 'half'), 'an older file')
      const { child, done } = peer.spawn(['pipe', `${own.name}:6654`], { stdio: 'pipe' })
      child.stdin.write(`{"version":1,"name":"half","bytes":${data.length}}\n{"from":0}\n`)
      child.stdin.end(start)
      match((await done).stdout, /closed before the transfer was complete/)
      equal((await peer.json('send', 'half', own.name)).files[0].resumedBytes, resumedBytes)
      ok(readFileSync(join(own.inbox, 'half')).equals(data), 'the stored file differs')
    }
    await receiver.stop()
  })

  await step('pipe passes on the end of its input', async () => {
    const { child, done } = own.spawn(['pipe', `${peer.name}:${ECHO}`], { stdio: 'pipe', timeout: PATIENCE_MS })
    // With the bytes that a text mode would change.
    const text = `${data.toString('base64')}\r\n\n\x1a\0.`
    child.stdin.end(text)
    const { status, stdout, stderr } = await done
    equal(status, 0, stderr)
    ok(stdout === text, 'the echo differs')
  })

  await step('pipe ends its output while its input is open', async () => {
    const { child, output, done } = own.spawn(['pipe', `${peer.name}:${GREETER}`], {
      stdio: 'pipe',
      timeout: PATIENCE_MS,
    })
    await eventually(() => output.stdout, PATIENCE_MS)
    await eventually(() => child.stdout.readableEnded, PATIENCE_MS / 5)
    child.stdin.end(data)
    const { status, stdout, stderr } = await done
    deepEqual({ status, stdout, stderr }, { status: 0, stdout: 'hello', stderr: '' })
    ok((await eventually(() => heard)).equals(data), 'the input differs')
  })

  await step('forward, with half-close', async () => {
    const forward = await own.serve(['forward', '0', `${peer.name}:${ECHO}`], /127\.0\.0\.1:(\d+)/)
    const socket = connect({
      host: '127.0.0.1',
      port: Number(forward.match[1]),
      signal: AbortSignal.timeout(PATIENCE_MS),
    })
    ok((await buffer(socket.end(data))).equals(data), 'the echo differs')
    await forward.stop()
  })
}
