// Real nodes and daemons on free loopback ports. Each goes when its test ends.
import { once } from 'node:events'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { createNode } from 'hopwise'
import { eventually, hopwise, MAIN, scratch, start } from './cli.js'

export const endpointOf = async (node) => (await node.status()).carriers[0].endpoint

export async function startNode(t, name, peers = [], options = {}) {
  const endpoints = await Promise.all(peers.map(endpointOf))
  const node = await createNode({ name, listen: '127.0.0.1:0', peers: endpoints, open: true, ...options })
  t.teardown(() => node.close())
  return node
}

/** Starts a command that runs until it is stopped, and waits until its standard error matches `ready`. */
export async function startCommand(t, args, ready, { prefix = [], main = MAIN, timeoutMs, ...options } = {}) {
  const [program, ...words] = [...prefix, process.execPath, main, ...args]
  const running = start(program, words, options)
  t.teardown(async () => {
    running.child.kill('SIGTERM')
    await running.done
  })
  const match = await eventually(() => {
    if (running.child.exitCode !== null) throw new Error(`${args[0]} has ended: ${running.output.stderr}`)
    return ready.exec(running.output.stderr)
  }, timeoutMs)
  return { ...running, match }
}

export async function startDaemon(
  t,
  name,
  peers = [],
  flags = [],
  { main, control = join(scratch(t), 'control') } = {},
) {
  const network = ['--listen', '127.0.0.1:0', ...peers.flatMap(({ endpoint }) => ['--peer', endpoint])]
  const args = [
    'daemon',
    '--name',
    name,
    ...(flags.includes('--key-file') ? [] : ['--open']),
    '--control',
    control,
    ...network,
    ...flags,
  ]
  const running = await startCommand(t, args, /"endpoint":"([^"]+)".*"started"/, { main })
  const env = { HOPWISE_CONTROL: control }
  return {
    ...running,
    control,
    endpoint: running.match[1],
    run: (...words) => hopwise(words, { env, main }),
    start: (words, ready, options, test = t) => startCommand(test, words, ready, { env, main, ...options }),
  }
}

export async function startTcpServer(t, onConnection) {
  const server = createServer({ allowHalfOpen: true }, onConnection).listen(0, '127.0.0.1', 4096)
  t.teardown(() => void server.close())
  await once(server, 'listening')
  return server.address().port
}

/** Everything up to the end of a stream. Unlike `stream/consumers`, it leaves the other direction open. */
export async function readAll(stream) {
  const chunks = []
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) chunks.push(chunk)
  return Buffer.concat(chunks)
}

export const errorOf = async (stream) => stream.errored ?? (await once(stream, 'error'))[0]
