// The steps of mac80211.js, which run in its virtual machine. Three hosts stand in a row, each a network namespace.
// To start a command is slow here, so most steps make the command's own calls to the daemons.
import { deepEqual, equal, ok, rejects } from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { release } from 'node:os'
import { join } from 'node:path'
import { attachDaemon } from '#daemon/control/attached-node.js'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { fileSource } from '#daemon/gateways/files/sources.js'
import { eventually, MAIN } from '../support/cli.js'
import { textSource } from '../support/files.js'
import { PATIENCE_MS, Station } from './station.js'
import { step } from './steps.js'

const FOLDER = '/run'
const FILE_BYTES = 2e6
const ALWAYS_BUSY = new URL('always-busy.js', import.meta.url).href
const GUIDE = readFileSync(new URL('../../docs/deploying.md', import.meta.url), 'utf8')

const shell = (script, ...prefix) => {
  const [program, ...args] = [...prefix, 'sh', '-ec', script]
  return execFileSync(program, args, { cwd: FOLDER, encoding: 'utf8' })
}

/** Radios hear each other if their `groups` have a bit in common. The last of a host's radios is the mesh's. */
function host(name, radios, groups) {
  const inside = ['ip', 'netns', 'exec', name]
  const station = new Station(
    name,
    [...inside, process.execPath, '--import', ALWAYS_BUSY, MAIN.replace(/main\.js$/, 'run.js')],
    FOLDER,
    `${name}.sock`,
  )
  shell(`ip netns add ${name}`)
  for (const [index, radio] of radios.entries()) {
    shell(
      `echo ${groups} >/sys/kernel/debug/ieee80211/phy${radio}/hwsim/group; iw phy phy${radio} set netns name ${name}`,
    )
    shell(`ip link set wlan${radio} name wlan${index}`, ...inside)
  }
  return Object.assign(station, { radio: `wlan${radios.length - 1}`, shell: (script) => shell(script, ...inside) })
}

/** Runs the guide's block that has these words. The guest is root, and has no NetworkManager. */
function follow(words) {
  const block = [...GUIDE.matchAll(/^```sh\n(.*?)^```/gms)].find(([, code]) => code.includes(words))?.[1]
  ok(block, `the guide has no commands with "${words}"`)
  const script = block.replaceAll(/^sudo (nmcli.*)?/gm, '')
  for (const one of hosts) one.shell(script.replaceAll('wlan0', one.radio))
}

const findingsOf = async ({ node }) => (await node.diagnose()).findings.map(({ code }) => code)
const receive = ({ node }, folder) => receiveFiles(node, { folder, overwrite: true, onStored() {}, onFailed() {} })

const hosts = [host('pi1', [0], 0b01), host('pi2', [1, 2], 0b11), host('pi4', [3], 0b10)]
const [first, relay, last] = hosts

await step('daemons start on radios that are blocked, dozing and in no country', async () => {
  first.shell('iw dev wlan0 set power_save on; rfkill block wifi')
  for (const one of hosts) {
    await one.startDaemon('--interface', one.radio)
    one.node = await attachDaemon({ control: join(FOLDER, one.control) })
  }
  await receive(last, last.inbox)
  return `Linux ${release()}`
})

await step('doctor names all three', async () => {
  const codes = JSON.parse((await first.attempt('doctor', '--json')).stdout).findings.map(({ code }) => code)
  for (const code of ['radioBlocked', 'noCountry', 'powerSaving']) ok(codes.includes(code), `it found ${codes}`)
})

await step("the guide's commands prepare the radios", () => follow('rfkill unblock'))

for (const [mode, words, type] of [
  ['802.11s', 'mesh join', 'mesh point'],
  ['ad hoc', 'ibss join', 'IBSS'],
]) {
  await step(`${mode}: the guide's commands make a route of two hops`, async () => {
    follow(words)
    ok(relay.shell('iw dev wlan1 info').includes(`type ${type}`))
    ok(relay.shell('iw dev wlan0 info').includes('type managed'), 'the radio beside it has changed')
    equal((await eventually(() => first.node.ping(last.name).catch(() => false), PATIENCE_MS)).hops, 2)
  })

  await step(`${mode}: a file of ${FILE_BYTES / 1e6} MB crosses them`, async () => {
    const data = randomBytes(FILE_BYTES)
    writeFileSync(join(FOLDER, mode), data)
    const file = await fileSource(join(FOLDER, mode))
    await sendFile(first.node, last.name, file, {}).finally(file.close)
    ok(readFileSync(join(last.inbox, mode)).equals(data), 'the stored file differs')
    const batches = first.daemon.output.stderr.match(/^a batch was .*/gm)
    ok(batches, 'the sender tried no batch')
    return batches.join(', ')
  })

  await step(`${mode}: doctor finds nothing`, async () => deepEqual(await findingsOf(first), []))

  if (type === 'mesh point')
    await step(`${mode}: doctor names a mesh point that dozes`, async () => {
      first.shell('iw dev wlan0 set mesh_param mesh_power_mode=light')
      ok((await findingsOf(first)).includes('powerSaving'))
    })
}

await step('a FAT disk loses no file to letter case, and names what it cannot hold', async () => {
  shell('truncate -s 40M fat.img; ./busybox mkdosfs fat.img; mkdir fat; mount -o loop fat.img fat')
  const folder = join(FOLDER, 'fat')
  await receive(relay, folder)
  const send = (name, text) => sendFile(first.node, relay.name, textSource(name, text), {})
  for (const text of ['old', 'new']) await send('README', text)
  for (const name of ['readme', 'README.']) await rejects(send(name, 'other'), /as with letter case/)
  await rejects(send('a:b', 'x'), /this disk cannot hold the name/)
  deepEqual([readdirSync(folder), readFileSync(join(folder, 'README'), 'utf8')], [['README'], 'new'])
})
process.exit(0)
