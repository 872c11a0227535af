import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { parse } from 'yaml'
import { resolveSettings } from '#daemon/config/resolve.js'
import { atAnyPace, eventually, hopwise, lacks, MAIN, scratch, start } from '../support/cli.js'
import { startCommand, startDaemon } from '../support/nodes.js'
import { fixture, written } from '../support/scenarios.js'

const TEXT = readFileSync(fixture('config-v1.yaml'), 'utf8')

t.test('version 1 of the config reads however it was saved', async (t) => {
  const windows = `\ufeff${TEXT.replace('key-file', 'KeyFile').replace('peer:', 'Peers:').replaceAll('\n', '\r\n\r\n')}`
  for (const saved of [TEXT, windows, Buffer.from(windows, 'utf16le'), JSON.stringify(parse(TEXT), null, '\t')]) {
    const config = written(t, saved)
    t.strictSame(await resolveSettings({ config }, {}), {
      name: '007',
      interface: ['wlan0', 'eth0'],
      'wait-for-interface': true,
      port: 6000,
      listen: '0.0.0.0:7001',
      peer: ['pi2:7001', '[::1]:7002'],
      'key-file': join(dirname(config), 'version-1.key'),
      expose: ['22', '80=localhost:8080'],
      forward: ['2222=pi4:22'],
      socks: '1080',
      perf: false,
      timeout: 1.5,
      'log-level': 'debug',
    })
  }
})

t.test('a flag beats a variable, and that the file', async (t) => {
  const env = {
    HOPWISE_CONFIG: fixture('config-v1.yaml'),
    HOPWISE_NAME: 'x',
    HOPWISE_PEER: 'a:1, b:2',
    HOPWISE_PERF: '1',
    HOPWISE_PORT: '',
  }
  t.hasStrict(await resolveSettings({ name: 'y' }, env), { name: 'y', peer: ['a:1', 'b:2'], perf: true, port: 6000 })
})

t.test('a mistake is named, with its place', async (t) => {
  for (const [text, message] of [
    ['version: 2', /:1: .*only version 1/],
    ['name: a\nnaem: b', /:2: "naem" is not a setting/],
    ['\nmtu: 100', /:2: mtu takes a whole number from 576/],
    ['open: maybe', /:1: open takes true or false/],
    ['peer: [a:1, b]', /:1: peer "b": write HOST:PORT/],
    ['forward: 2222', /:1: cannot forward/],
    ['name: [a, b]', /:1: name takes one value/],
    ['peer: a:1\npeers: b:1', /:2: "peer" is given twice/],
    ['name: a\n  port: 1', /:1: it is not valid YAML/],
    ['just words', /one "key: value" on each line/],
  ])
    await t.rejects(resolveSettings({ config: written(t, text) }, {}), { code: 'EINVAL', message }, text)
  await t.rejects(resolveSettings({}, { HOPWISE_MTU: 'big' }), { message: /^HOPWISE_MTU: / })
})

t.test(
  'a daemon runs by its config alone, logs for people if asked, and tells its neighbours when it stops',
  async (t) => {
    const a = await startDaemon(t, 'a')
    const config = written(
      t,
      `version: 1\nlisten: 127.0.0.1:0\npeer: ${a.endpoint}\nopen: true\ncontrol: c.sock\nforward: 0=a:80\nsocks: 0`,
    )
    const env = { HOPWISE_NAME: 'b', HOPWISE_LOG_FORMAT: 'text' }
    const b = await startCommand(t, ['daemon', '--config', config], /neighbourUp/, { env })
    t.match(b.output.stderr, /leads to a:80\n.*SOCKS5 proxy[^]*\n\d\d:\d\d:\d\d info {2}started name=b /)
    await eventually(() => /neighbourUp/.test(a.output.stderr))
    b.child.kill('SIGTERM')
    t.equal((await b.done).status, 0)
    t.match(await eventually(() => /.*neighbourDown/.exec(a.output.stderr)?.[0]), /"reason":"left"/)
  },
)

t.test('on a terminal the log is text', { skip: lacks('script') }, async (t) => {
  const command = `${process.execPath} ${MAIN} daemon --name a --open --listen 127.0.0.1:0 --control ${scratch(t)}/c`
  const { child, output, done } = start('script', ['-qc', command, '/dev/null'], { stdio: 'pipe' })
  await eventually(() => /started/.test(output.stdout))
  child.stdin.write('\x03')
  t.match((await done).stdout, /info {2}started name=a[^]*info {2}stopped/)
})

t.test("the user's settings do not reach an emulation's daemons", async (t) => {
  const env = { HOPWISE_INTERFACE: 'nosuch0', HOPWISE_CONFIG: '/nonexistent' }
  const carried = /"bytes": [1-9]/
  const result = await atAnyPace(
    (stretch) => hopwise(['emulate', '--chain', '1', '--duration', `${stretch / 2}`, '--keyed', '--json'], { env }),
    ({ status, stdout }) => status !== 0 || carried.test(stdout),
  )
  t.match(result, { status: 0, stdout: carried })
})

t.test('the systemd unit is sound, and its config reads', { skip: lacks('systemd-analyze') }, async (t) => {
  const unit = join(scratch(t), 'hopwise@pi.service')
  copyFileSync('examples/deploy/hopwise@.service', unit)
  t.hasStrict(spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' }), { status: 0, stderr: '' })
  t.hasStrict(await resolveSettings({ config: 'examples/deploy/hopwise.yaml' }, {}), {
    interface: ['wlan0'],
    expose: ['22'],
  })
})

t.test('bash completes commands and flags', { skip: lacks('bash') }, async (t) => {
  const bin = join(scratch(t), 'bin')
  mkdirSync(bin)
  writeFileSync(join(bin, 'hopwise'), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"`, { mode: 0o755 })
  const complete = async (...words) => {
    const script =
      'eval "$(hopwise completion bash)"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _hopwise; echo "${COMPREPLY[*]}"'
    const env = { PATH: `${bin}:${process.env.PATH}` }
    return (await start('bash', ['-c', script, 'bash', 'hopwise', ...words], { env }).done).stdout.trim()
  }
  t.same(
    await Promise.all([complete('do'), complete('daemon', '--key'), complete('send', '--j'), complete('send', 'fi')]),
    ['doctor', '--key-file', '--json', ''],
  )
})
