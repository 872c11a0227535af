import assert from 'node:assert'
import { spawnSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { parse } from 'yaml'
import { eventually, hopwise, lacks, start } from '../../support/cli.js'
import { startEmulation } from '../../support/emulation.js'
import { fixture, written } from '../../support/scenarios.js'

const ROOT = fileURLToPath(new URL('../../..', import.meta.url))
/** For a step that builds an image. */
const SLOW_MS = 1_200_000
const [compose, ...composeWords] =
  spawnSync('docker', ['compose', 'version']).status === 0 ? ['docker', 'compose'] : ['docker-compose']

t.test('the committed Compose file is the one that the command prints', async (t) => {
  const { stdout } = await hopwise(['emulate', 'tour', '--dashboard', '--compose'], { cwd: ROOT })
  t.equal(stdout, readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8'))
})

t.test("a Compose file mounts the user's files, and keeps a dollar sign as text", async (t) => {
  const path = written(t, 'chain: 2', 'cost$HOME.yaml')
  const { services } = parse((await hopwise(['emulate', path, '--compose', '--loss', '1%'])).stdout)
  t.same(Object.keys(services), ['conductor', 'node-0', 'node-1', 'node-2'])
  const escaped = path.replace('$', () => '$$')
  t.same(services.conductor.command.slice(0, 4), ['emulate', escaped, '--loss', '1%'])
  t.match(services.conductor.volumes[1], { source: escaped, read_only: true })
})

t.test('with no engine, the message gives the remedy', async (t) => {
  const result = await hopwise(['emulate', 'steady', '--backend', 'docker'], {
    env: { DOCKER_HOST: 'unix:///nonexistent.sock' },
  })
  t.match(result, {
    status: 1,
    stderr: /(no Docker engine answers: start one|Docker is not installed).*--backend loopback/,
  })
})

const skip =
  lacks('dockerd', compose, 'curl', 'ip', 'tc', 'nft', 'ethtool') || (process.getuid() !== 0 && 'an engine needs root')

t.test('with an engine of its own', { skip }, async (t) => {
  const folder = mkdtempSync('/tmp/hw-')
  const env = {
    DOCKER_HOST: `unix://${folder}/docker.sock`,
    DOCKER_CONFIG: folder,
    DOCKER_BUILDKIT: '0',
    HOPWISE_BASE_IMAGE: 'hopwise-base',
  }
  const script = join(ROOT, 'test/support/docker-engine.sh')
  const engine = start('unshare', ['--net', '--mount', 'bash', script, folder], { stdio: 'pipe' })
  t.teardown(async () => {
    engine.child.stdin.end()
    await engine.done
    rmSync(folder, { recursive: true, force: true })
  })
  await eventually(() => engine.child.exitCode !== null || engine.output.stdout.includes('engine ready'), SLOW_MS)
  t.equal(engine.child.exitCode, null, `the engine runs ${engine.output.stderr}`)
  const docker = async (...args) => (await start('docker', args, { env }).done).stdout.trim()
  const everything = async () =>
    `${await docker('ps', '-a', '--format', '{{.Names}}')} ${await docker('network', 'ls', '--format', '{{.Name}}')}`
      .split(/\s+/)
      .filter(Boolean)
      .sort()
  const atFirst = await everything()

  await t.test('the Compose file builds, comes up, carries its transfer through a partition, and ends', async (t) => {
    const run = (...args) => start(compose, [...composeWords, '--project-name', 'test', ...args], { env, cwd: ROOT })
    const up = run('up', '--no-color')
    // Compose v2 keeps a container's two outputs apart, and v1 joins them.
    const log = () => up.output.stdout + up.output.stderr
    await eventually(() => up.child.exitCode !== null || log().includes('is running'), SLOW_MS)
    const [url] = /http:\/\/localhost:8654\/\?token=\w+/.exec(log()) ?? assert.fail(log())
    const onEnginesHost = [`--net=/proc/${engine.child.pid}/ns/net`, 'curl', '-sS', '--noproxy', '*']
    const topology = await start('nsenter', [...onEnginesHost, url.replace('?', 'topology?')]).done
    t.equal(JSON.parse(topology.stdout).nodes.length, 5, 'the host can open the dashboard')
    const { status } = await up.done
    t.equal(status, 0, status === 0 ? 'it ends by itself' : log())
    t.match(log(), /9\.0 s: the link relay - arriving is down[^]*12\.0 s: the link relay - arriving is up/)
    // A transfer that did not go on after the partition would have a stall of 16 s.
    t.match(log(), /source -> sink .* \d\.\d s +- +yes/)
    t.match(log(), /source -> sink +10\.0 MB .* [3-9]\.\d s |the host was overloaded/, 'in full, if the host keeps up')
    await run('down', '--volumes').done
  })

  await t.test('a file crosses three hops of containers, through a cut and its healing', async (t) => {
    const emulation = await startEmulation(t, ['--chain', '3', '--idle', '--backend', 'docker', '--duration', '3600'], {
      env,
      timeoutMs: SLOW_MS,
    })
    const { exec, run } = emulation
    const made = await exec('0', 'sh', '-c', 'head -c 1000000 /dev/urandom >/tmp/file; sha256sum /tmp/file')
    const receiver = exec('3', 'hopwise', 'receive', '/tmp/in')
    await eventually(async () => (await exec('0', 'hopwise', 'send', '/opt/hopwise/LICENSE', '3')).status === 0)
    t.match((await exec('0', 'hopwise', 'ping', '3', '-c', '1')).stdout, '3 hops')
    // Too slow for the file to cross before the cut, however slow this test is.
    await run('link', 'set', '1', '2', '--rate', '100kbit')
    const sending = exec('0', 'hopwise', 'send', '/tmp/file', '3')
    const connections = async () => JSON.parse((await exec('0', 'hopwise', 'status', '--json')).stdout).connections
    await eventually(async () => (await connections()).some(({ bytesSent }) => bytesSent > 10_000))
    await run('link', 'cut', '1', '2')
    await eventually(async () => (await connections()).some(({ frozen }) => frozen))
    await run('link', 'set', '1', '2', '--rate', '2mbit')
    await run('link', 'heal', '1', '2')
    t.equal((await sending).status, 0)
    t.equal((await exec('3', 'sha256sum', '/tmp/in/file')).stdout.slice(0, 64), made.stdout.slice(0, 64))

    await docker('network', 'create', '--internal', 'hopwise-not-ours')
    t.same(
      JSON.parse((await hopwise(['clean', '--json'], { env })).stdout).removed.filter(
        (one) => !one.startsWith('folder'),
      ),
      [],
      'clean spares one that runs',
    )
    emulation.child.kill('SIGKILL')
    await Promise.all([emulation.done, receiver])
    t.match((await hopwise(['clean'], { env })).stdout, `Removed network hopwise-${emulation.child.pid}`)
    t.same(await everything(), [...atFirst, 'hopwise-not-ours'].sort(), 'after SIGKILL, clean removes ours and no more')
    await docker('network', 'rm', 'hopwise-not-ours')
  })

  await t.test('it follows a mobility trace, and leaves nothing', async (t) => {
    const trace = ['--mobility', fixture('drifting.ns_movements'), '--idle', '--duration', '3600']
    const emulation = await startEmulation(t, [...trace, '--backend', 'docker'], { env, timeoutMs: SLOW_MS })
    const { exec, output } = emulation
    await eventually(() => output.stderr.includes('the link 1 - 3 is down'))
    // Node 3 has taken the place of node 1, which has left.
    await eventually(async () => (await exec('0', 'hopwise', 'ping', '2', '-c', '1')).stdout.includes('2 hops'))
    const neighbours = async () => JSON.parse((await exec('0', 'hopwise', 'status', '--json')).stdout).neighbours
    await eventually(async () => (await neighbours()).map(({ name }) => name).join() === '3')
    emulation.child.kill('SIGINT')
    await emulation.done
    t.same(await everything(), atFirst)
  })
})
