// Wi-Fi under the emulator. A slow host makes the channel lag, so these check what passes and what cannot, and no rate from below.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { macOf, radioAddress } from '#tools/emulate/namespaces.js'
import { openNetns } from '#tools/emulate/backends/netns.js'
import { EmulationConsole } from '#tools/emulate/console.js'
import { channelReport } from '#tools/emulate/host-watch.js'
import { Links } from '#tools/emulate/links.js'
import { finish } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { Air } from '#tools/emulate/air.js'
import { builtBridge } from '#tools/emulate/wifi/bridge-build.js'
import { atAnyPace, eventually, hopwise, scratch } from '../../support/cli.js'
import { processesWith, startEmulation } from '../../support/emulation.js'
import { lacksNs3, lacksTaps } from '../../support/ns3.js'
import { scenarioOf, written } from '../../support/scenarios.js'

const noNs3 = await lacksNs3()

const CHAIN = `
radio: { medium: wifi, rate: 6mbit, fading: 0 }
links: [{ between: [a, b] }, { between: [b, c] }]
flows: [{ from: a, to: c, rate: 100kbit }, { from: a, to: c, echo: 100ms }]
`

for (const [backend, skip] of [
  ['loopback', false],
  ['netns', noNs3],
]) {
  t.test(`${backend}: a user sets a path loss, and cuts a link`, { skip }, async (t) => {
    const { run, exec } = await startEmulation(t, [
      written(t, CHAIN),
      '--idle',
      '--duration',
      '200',
      '--backend',
      backend,
    ])
    const ping = async () => (await exec('a', 'hopwise', 'ping', 'c', '-c', '1')).stdout
    const list = async () => (await run('link', 'list')).stdout
    await eventually(async () => (await ping()).includes('2 hops'))
    await run('link', 'set', 'a', 'c', '--path-loss', '70dB')
    await run('link', 'cut', 'a', 'b')
    t.equal(await list(), 'a - c  70 dB\nb - c  80 dB\n')
    await eventually(async () => (await ping()).includes('1 hop'))
    t.match(await run('link', 'set', 'a', 'c', '--rate', '1mbit'), { status: 2, stderr: 'weaken it with --path-loss' })
  })

  t.test(`${backend}: a run reports its echoes, and the channel's lag`, { skip }, async (t) => {
    const emulate = async (stretch) => {
      const flags = ['--duration', `${2 * stretch}`, '--delay', '20ms', '--backend', backend, '--json']
      const { stdout, stderr } = await hopwise(['emulate', written(t, CHAIN), ...flags])
      return { ...JSON.parse(stdout).runs[0], stderr }
    }
    const hasEchoes = ({ flows }) => flows[1].bytes >= 10
    const run = await atAnyPace(emulate, hasEchoes)
    const { flows, echoMedianMs, echoP95Ms, host, stderr } = run
    t.ok(hasEchoes(run) && flows.every(({ intact }) => intact))
    t.ok(echoMedianMs > (backend === 'loopback' ? 80 : 0) && echoP95Ms >= echoMedianMs)
    t.match(host.channel, { lagMs: Number, spoiled: Boolean })
    t.match(stderr, /channel fell up to .* behind the clock/)
    t.equal(/^delay and jitter/.test(host.notApplied), backend === 'netns')
  })
}

t.test("ns-3's channel follows the signal, and says when it lags or stops", { skip: noNs3 }, (t) =>
  withScratchFolder(async (folder) => {
    const scenario = scenarioOf(`
      radio: { medium: wifi, rate: 6mbit, fading: 0, txPower: 10dBm, sensitivity: -80dBm }
      links:
        - { between: [hub, near], pathLoss: 89dB }
        - { between: [hub, far], pathLoss: 91dB }
        - { between: [hub, deaf], pathLoss: 91dB, reverse: { pathLoss: 80dB } }
        - { between: [hub, late], up: false }
      events: [{ at: 1s, up: [hub, late] }]`)
    process.env.MARKER = folder
    const backend = await openNetns(scenario, folder)
    t.teardown(() => backend.close())
    const run = (node, ...argv) => finish(backend.places[node].launch(argv))
    const pings = (node) => run(0, 'ping', '-c', '1', '-W', '0.2', radioAddress(node))
    const reaches = (node) => eventually(async () => (await pings(node)).isOk)
    const knowsAddressOf = async (node, other) =>
      (await run(node, 'ip', 'neighbour')).lines.join().includes(macOf(other))

    await Promise.all([2, 3, 4].map(pings))
    await run(3, 'ping', '-c', '1', '-W', '0.2', radioAddress(0))
    await reaches(1)
    await eventually(() => knowsAddressOf(0, 3))
    for (const node of [2, 3, 4]) t.notOk(await knowsAddressOf(node, 0), `${scenario.ids[node]} has heard nothing`)
    backend.started(performance.now() - 1000)
    await reaches(4)

    const isBridge = (pid) => readFileSync(`/proc/${pid}/comm`, 'utf8').startsWith('ns3-bridge')
    const pid = Number(processesWith(folder).find(isBridge))
    process.kill(pid, 'SIGSTOP')
    t.notOk((await pings(1)).isOk)
    process.kill(pid, 'SIGCONT')
    await reaches(1)
    t.ok((await backend.channelLagMs()) >= 150)
    process.kill(pid, 'SIGKILL')
    await t.rejects(backend.channelLagMs(), /channel has stopped/)
    t.ok(backend.broken.aborted)
  }),
)

t.test('the air has the moves, and what the user has done', async (t) => {
  const scenario = scenarioOf(`
    duration: 9s
    radio: { medium: wifi }
    nodes: [{ id: a, x: 0, y: 0 }, { id: b, x: 10, y: 0, moves: [{ at: 0s, x: 1000, y: 0, speed: 10m/s }] }]`)
  const air = new Air(scenario, scenario.radio.wifi)
  const told = []
  air.watch((changes) => told.push(changes.map(({ lossDb }) => lossDb).join()))
  air.start(performance.now() - 20_000)
  air.stop()
  air.review()
  air.pin(1, { x: 1, y: 0 })
  air.setLoss(0, 1, 99)
  for (const isOn of [true, false]) air.setCut(1, 0, isOn)
  for (const reason of ['down', 'disconnected']) air.setSilent(0, reason, true)
  air.setSilent(0, 'down', false)
  t.same(told, ['76.7,76.7', '106.7,106.7', '46.7,46.7', '99', 'Infinity,Infinity', '99,46.7', 'Infinity,Infinity'])
})

t.test('a lag spoils a run when it is long, or much of the run', async (t) => {
  const isSpoiled = (lagMs, durationMs) => channelReport(lagMs, durationMs).spoiled
  t.same([isSpoiled(900, 30_000), isSpoiled(1100, 600_000), isSpoiled(300, 5000)], [false, true, true])
})

/** Until the test ends, the compiler is this script, and the cache a new folder. The script gets one word to find ns-3. */
function standInCompiler(t, script) {
  const [folder, saved] = [scratch(t), process.env]
  t.teardown(() => (process.env = saved))
  writeFileSync(join(folder, 'c++'), `#!/bin/sh\n${script}`, { mode: 0o755 })
  process.env = { ...saved, CXX: join(folder, 'c++'), XDG_CACHE_HOME: folder }
  return join(folder, 'hopwise')
}

const notLinux = process.platform !== 'linux' && 'the bridge is for Linux'
const withRemedy = (cause) => new RegExp(`${cause}.*sudo apt install g\\+\\+ libns3-dev.*--backend loopback`)

t.test('a missing compiler is named before any run', { skip: lacksTaps() }, async (t) => {
  const run = await hopwise(['bench', 'wifi-chain', '--out', scratch(t)], { env: { CXX: 'no-such-compiler' } })
  t.match(run, { status: 1, stderr: withRemedy('no-such-compiler is not installed') })
})

t.test('so is a missing ns-3', { skip: notLinux }, async (t) => {
  standInCompiler(t, 'echo libns3-wifi.so')
  await t.rejects(builtBridge(), withRemedy('ns-3 is not installed'))
})

t.test('a build that fails gives its cause, and leaves nothing', { skip: notLinux }, async (t) => {
  const cache = standInCompiler(t, '[ $# = 1 ] && exec echo /bin/sh; echo "fatal error: no header"; echo end; exit 1')
  await t.rejects(builtBridge(), withRemedy('no header'))
  t.same(readdirSync(cache), [])
})

t.test('the bridge is built once for each ns-3, where no other user can write', { skip: notLinux }, async (t) => {
  const library = written(t, '3.37')
  const cache = standInCompiler(t, `[ $# = 1 ] && exec echo ${library}; while [ $1 != -o ]; do shift; done; : >$2`)
  const builds = []
  const build = () => builtBridge((line) => builds.push(line))
  t.equal(await build(), await build())
  writeFileSync(library, '3.37.1')
  await build()
  t.same([builds.length, readdirSync(cache).length], [2, 2])
  chmodSync(cache, 0o777)
  const elsewhere = await build()
  rmSync(elsewhere)
  t.notOk(elsewhere.startsWith(cache))
})

t.test('Docker has no Wi-Fi, and wires no path loss', async (t) => {
  const docker = await hopwise(['emulate', 'wifi-chain', '--backend', 'docker'])
  t.match(docker, { status: 2, stderr: /no wifi medium.*--backend netns/ })
  const wires = new EmulationConsole(scenarioOf({ chain: 1 }), {}, new Links({}))
  await t.rejects(wires.setQuality('0', '1', { pathLossDb: 90 }, false), /only the wifi medium/)
})
