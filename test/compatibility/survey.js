// Asks a build what it offers to programs. record.js keeps the answers of a release, and the tests ask today's build.
import { on } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { WebSocket } from 'ws'
import yargs from 'yargs'
import { eventually, hopwise, scratch } from '../support/cli.js'
import { startEmulation } from '../support/emulation.js'
import { startDaemon } from '../support/nodes.js'
import { written } from '../support/scenarios.js'

const named = (names) => Object.fromEntries(names.map((name) => [name, true]))

async function printed(running) {
  const { status, stdout, stderr } = await running
  if (status !== 0) throw new Error(`status ${status}: ${stderr}`)
  return stdout
}
export const jsonOf = async (running) => JSON.parse(await printed(running))

/** `load` imports a module of the build. */
export async function commandsOf(load) {
  const commands = {}
  for (const { usage, summary, load: loadCommand } of (await load('tools/cli/catalogue.js')).CATALOGUE) {
    if (summary === false) continue
    const options = (await loadCommand()).default.options(yargs([]).help(false).version(false)).getOptions()
    const flags = Object.keys(options.key).map((name) => {
      const takes = options.boolean.includes(name) ? 'nothing' : options.array.includes(name) ? 'values' : 'a value'
      return [name, { takes, aliases: named(options.alias[name] ?? []), choices: named(options.choices[name] ?? []) }]
    })
    const [name, ...words] = usage.split(' ')
    const needs = [...words.filter((word) => word.startsWith('<')), ...Object.keys(options.demandedOptions)].length
    commands[name] = { needs, flags: Object.fromEntries(flags) }
  }
  return commands
}

export async function libraryOf(load, errors = 'src/base/errors.js') {
  const { ERROR_CODES } = await load(errors)
  return { exports: named(Object.keys(await load('daemon/index.js'))), errorCodes: named(ERROR_CODES) }
}

/** One request of the control API. `next` gives each message in turn. */
function request(t, { control }, message) {
  const ws = new WebSocket(`ws+unix:${control}:/v1`)
  const messages = on(ws, 'message')
  ws.on('open', () => ws.send(JSON.stringify(message)))
  t.teardown(() => ws.terminate())
  return { ws, next: async () => JSON.parse((await messages.next()).value[0]) }
}

async function controlApi(t, a, c) {
  const [listener, bound, sender] = [
    request(t, c, { op: 'listen', port: 80 }),
    request(t, c, { op: 'bind', port: 53 }),
    request(t, a, { op: 'bind' }),
  ]
  const api = { listen: await listener.next(), bind: await bound.next() }
  await sender.next()
  const options = { transport: 'sack', connectTimeoutMs: 60_000, timeoutMs: 60_000, segmentBytes: 500 }
  const client = request(t, a, { op: 'connect', node: 'c', port: 80, options: { ...options, maxWindowSegments: 4 } })
  api.connect = await client.next()
  api.incoming = await listener.next()
  const server = request(t, c, { op: 'accept', id: api.incoming.id })
  api.accept = await server.next()
  client.ws.send(JSON.stringify({ type: 'end' }))
  api.end = await server.next()
  bound.next().then((datagram) => (api.datagram = datagram), t.threw)
  await eventually(() => api.datagram ?? sender.ws.send(JSON.stringify({ node: 'c', port: 53, data: 'AAAA' })))
  api.ping = await request(t, a, { op: 'ping', node: 'c', options: { timeoutMs: 60_000, hopLimit: 1 } }).next()
  api.error = await request(t, a, { op: 'connect', node: 'c', port: 81 }).next()
  api.status = await request(t, a, { op: 'status' }).next()
  return api
}

async function ofDaemons(t, main) {
  const start = (name, peers) => startDaemon(t, name, peers, [], { main })
  const b = await start('b')
  const watch = request(t, b, { op: 'watch' })
  const found = { watch: await watch.next() }
  const [a, c, alone] = await Promise.all([start('a', [b]), start('c', [b]), start('alone')])
  found.event = await watch.next()
  found.ping = JSON.parse(await eventually(() => printed(a.run('ping', 'c', '-c', '1', '--json')).catch(() => false)))
  found.api = await controlApi(t, a, c)
  const receiver = await c.start(['receive', scratch(t), '--count', '1', '--json'], /receiving/)
  const doctor = alone.run('doctor', '--json')
  found.send = await jsonOf(a.run('send', written(t, 'some text'), 'c', '--json'))
  found.receive = await jsonOf(receiver.done)
  found.trace = await jsonOf(a.run('trace', 'c', '--json'))
  found.status = await jsonOf(a.run('status', '--json'))
  found.topology = await jsonOf(a.run('topology'))
  const samples = (await printed(a.run('metrics'))).match(/^hopwise_\w+(\{.*\})?/gm)
  found.metrics = named(samples.map((sample) => sample.replaceAll(',', ' ')))
  found.perf = await jsonOf(a.run('perf', 'c', '-t', '1', '--json'))
  found.doctor = JSON.parse((await doctor).stdout)
  return found
}

async function ofTools(t, main) {
  const folder = scratch(t)
  const run = (line) => hopwise(line.split(' '), { main, cwd: folder })
  const json = (line) => jsonOf(run(`${line} --json`))
  const [transports, scenarios] = [await json('transports'), await json('scenarios')]
  writeFileSync(
    join(folder, 'flows.yaml'),
    'chain: 2\nflows: [{ from: 0, to: 2, size: 9kB }, { from: 2, to: 0, rate: 8kbit, datagrams: 50B }]',
  )
  const sim = await json('sim flows.yaml --duration 1 --seeds 2 --vary loss=1% --jobs 1 --out runs.jsonl')
  const columnsOf = (csv) => named(csv.split(/\r?\n/)[0].split(','))
  return {
    transports,
    transportOptions: Object.fromEntries(transports.map(({ name, options }) => [name, named(Object.keys(options))])),
    scenarios,
    scenarioNames: named(scenarios.map(({ name }) => name)),
    keygen: await json('keygen mesh.key'),
    inspect: await json('inspect tour --changes'),
    sim,
    merge: await json('merge runs.jsonl'),
    csv: columnsOf(await printed(run('merge runs.jsonl --csv'))),
  }
}

async function ofEmulations(t, main) {
  const emulation = await startEmulation(t, ['--chain', '1', '--rate', '100kbit', '--duration', '600'], { main })
  const link = await jsonOf(emulation.run('link', 'list', '--json'))
  emulation.child.kill('SIGTERM')
  const run = (...args) => jsonOf(hopwise([...args, '--json'], { main }))
  return {
    link,
    emulate: await run('emulate', '--chain', '1', '--duration', '2'),
    demo: await run('demo', written(t, Buffer.alloc(1e6))),
  }
}

/** Each gives documents by name, from the `hopwise` command at `main`. */
export const SURVEYS = { daemons: ofDaemons, tools: ofTools, emulations: ofEmulations }
