import { spawnSync } from 'node:child_process'
import { EventEmitter } from 'node:events'
import t from 'tap'
import { refusalOf } from '#daemon/dashboard/access.js'
import { Feed } from '#daemon/dashboard/feed.js'
import { eventually, hopwise, lacks, MAIN, start } from '../support/cli.js'
import { ask, openFeed, urlIn } from '../support/dashboard.js'
import { lacksHosts, makeHosts } from '../support/hosts.js'
import { startDaemon } from '../support/nodes.js'
import { written } from '../support/scenarios.js'

t.test("a daemon's dashboard", async (t) => {
  const b = await startDaemon(t, 'b')
  const [a] = await Promise.all([startDaemon(t, 'a', [b], ['--dashboard', '0']), startDaemon(t, 'c', [b])])
  const url = urlIn(a)
  const { host, port } = new URL(url)
  await eventually(async () => (await a.run('ping', 'c', '-c', '1')).status === 0)

  t.test('is on loopback, and shows the whole mesh and the connections', async (t) => {
    t.match(url, /^http:\/\/127\.0\.0\.1:\d+\/$/)
    await a.start(['perf', 'c', '-t', '60'], /^/, {}, t)
    const feed = await openFeed(t, url, { origin: `http://${host}` })
    await eventually(() => feed.snapshot?.flows[0]?.goodputBps > 0 && feed.snapshot.links[1]?.kind === 'up')
    t.match(feed.snapshot, {
      links: [
        { a: 'a', b: 'b', kind: 'up' },
        { a: 'b', b: 'c', kind: 'up' },
      ],
      flows: [{ from: 'a', to: 'c', transport: 'hopwise', path: ['a', 'b', 'c'] }],
      tables: [{ id: 'a', neighbours: [{ id: 'b' }] }],
    })
    const late = await openFeed(t, url)
    t.ok((await eventually(() => late.history)).length > 0, 'a page that opens later gets the past too')
    t.match(await feed.command({ op: 'cut', a: 'a', b: 'b' }), /only a running emulation/)
    t.match(await feed.command('{'), /not JSON/)
  })

  t.test('refuses another origin and a foreign Host', async (t) => {
    const foreign = [
      { origin: 'http://evil.example' },
      { origin: 'null' },
      { origin: 'http://127.0.0.1:1' },
      { host: `evil.example:${port}`, origin: `http://evil.example:${port}` },
      { host: 'localhost.evil.example' },
      { host: '127.0.0.1.evil.example' },
      { host: '192.0.2.1' },
    ]
    for (const headers of foreign) {
      for (const path of ['', 'metrics', 'topology']) t.equal((await ask(url + path, headers)).status, 403)
      await t.rejects(openFeed(t, url, headers), /403/)
    }
    const own = await ask(url, { host: 'localhost:9' })
    t.match(own, { status: 200, headers: { 'x-frame-options': 'DENY', 'access-control-allow-origin': undefined } })
  })

  t.test('has metrics that promtool accepts', { skip: lacks('promtool') }, async (t) => {
    for (const input of [(await ask(`${url}metrics`)).body, (await a.run('metrics')).stdout]) {
      t.match(spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' }), { status: 0, stderr: /^$/ })
      t.match(input, /^hopwise_neighbours\{node="a"\} 1$/m)
      t.match(input, /^hopwise_sent_bytes_total\{node="a"\} [1-9]/m)
      t.match(input, /^hopwise_dropped_total\{node="a",cause="wrong_key"\} 0$/m)
    }
  })

  t.test('gives NetJSON that reads back as a topology', async (t) => {
    t.match(JSON.parse((await ask(`${url}topology`)).body), {
      type: 'NetworkGraph',
      links: [
        { source: 'a', target: 'b' },
        { source: 'b', target: 'c' },
      ],
    })
    const { stdout } = await hopwise(['inspect', written(t, (await a.run('topology')).stdout, 'b.json'), '--json'])
    t.match(JSON.parse(stdout), { format: 'NetJSON', nodes: 3, links: 2 })
  })

  t.test('says so if its port is taken', async (t) => {
    const result = await hopwise(['emulate', 'steady', '--dashboard', port])
    t.match(result, { status: 1, stderr: `TCP ${host} is in use` })
  })
})

t.test('a token is asked for everywhere, and one that was given is not logged', async (t) => {
  const daemon = await startDaemon(t, 'a', [], ['--dashboard', '0', '--dashboard-token', 'open-sesame'])
  const url = urlIn(daemon)
  t.notMatch(daemon.output.stderr, 'sesame')
  for (const path of ['', 'metrics', 'topology', '?token=open-sesam']) t.equal((await ask(url + path)).status, 401)
  await t.rejects(openFeed(t, url), /401/)
  t.equal((await ask(`${url}metrics`, { authorization: 'Bearer open-sesame' })).status, 200)
  t.equal((await ask(`${url}?token=open-sesame`, { host: 'evil.example' })).status, 403)
  await t.resolves(openFeed(t, `${url}?token=open-sesame`))
})

t.test('off loopback it makes up a token', { skip: lacksHosts('curl') }, async (t) => {
  const [host] = await makeHosts(t, ['a'])
  host.ip('link set lo up')
  host.ip('address add 192.0.2.1/32 dev lo')
  await host.start(['--open', '--listen', '127.0.0.1:0', '--dashboard', '0.0.0.0:8654'])
  const { search } = new URL(urlIn(host.daemon))
  const statusOf = (url) => host.shell(`curl -s --noproxy '*' -o /dev/null -w '%{http_code}' '${url}'`)
  t.match(search, /^\?token=[\da-f]{32}$/)
  t.same(['http://192.0.2.1:8654/', 'http://127.0.0.1:8654/', `http://192.0.2.1:8654/${search}`].map(statusOf), [
    '401',
    '401',
    '200',
  ])
  const request = { url: '/?token=t', headers: { host: 'evil.example' } }
  t.match(refusalOf(request, { host: '0.0.0.0', isLocal: false, token: 't' }), { status: 403 })
})

t.test('a page that stops reading is sent no more, and the others carry on', async (t) => {
  const pageThat = (isReading) => {
    const ws = Object.assign(new EventEmitter(), { bufferedAmount: 0, sent: 0, ping: () => {} })
    ws.send = ws.pong = (data) => {
      ws.sent++
      if (!isReading) ws.bufferedAmount += data.length
    }
    t.teardown(() => ws.emit('close'))
    return ws
  }
  const [feed, stalled, reading] = [new Feed(), pageThat(false), pageThat(true)]
  const nodes = [{ id: 'x'.repeat(300_000) }]
  feed.add(stalled)
  feed.add(reading)
  feed.show({ scene: { home: 'a' }, sample: async () => ({ atMs: 0, flows: [], nodes }) })
  t.teardown(() => feed.show(undefined))
  await eventually(() => reading.sent > 1)
  stalled.emit('ping', Buffer.alloc(125))
  stalled.emit('message', Buffer.from('nonsense'))
  await eventually(() => reading.sent > 3)
  t.equal(stalled.sent, 2, 'the scene, and the snapshot that filled its buffer')
})

t.test('a name with markup or escapes is refused, and reaches the terminal as text', async (t) => {
  for (const name of ['<img src=x onerror=alert(1)>', 'a\x1b[2J\x9b']) {
    const args = [MAIN, 'daemon', '--name', name, '--open', '--listen', '127.0.0.1:0', '--dashboard', '0']
    const { status, stderr } = await start(process.execPath, args).done
    t.equal(status, 2)
    t.match(stderr, 'is not a node name')
    t.notOk(stderr.includes('\x1b') || stderr.includes('\x9b'))
  }
})
