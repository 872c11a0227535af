// The steps of windows.js, which run on Node for Windows.
import { deepEqual, equal, match } from 'node:assert/strict'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tryEverydayCommands } from './everyday.js'
import { Station } from './station.js'
import { step } from './steps.js'

const [main, folder, relay] = process.argv.slice(2)
const own = new Station('one', [process.execPath, main], folder)
const peer = new Station('two', [process.execPath, main], folder, 'second')

await step('Node runs', () => {
  equal(process.platform, 'win32')
  return process.version
})
await step('keygen', async () => void (await own.run('keygen', 'other.key')))
await tryEverydayCommands(own, peer, relay)

await step('names that Windows cannot hold are refused, and letter case loses no file', async () => {
  own.inbox = join(folder, 'names')
  await own.receive('--overwrite')
  for (const name of ['a:b', '..\\out', 'nul']) {
    const { child, done } = peer.spawn(['pipe', `${own.name}:6654`], { stdio: 'pipe' })
    child.stdin.end(`${JSON.stringify({ version: 1, name, bytes: 1 })}\n`)
    match((await done).stdout, /Windows cannot hold the name/)
  }
  writeFileSync(join(own.inbox, 'README'), 'upper')
  writeFileSync(join(folder, 'readme'), 'lower case')
  match((await peer.attempt('send', 'readme', own.name)).stderr, /as with letter case/)
  deepEqual([readdirSync(own.inbox), readFileSync(join(own.inbox, 'README'), 'utf8')], [['README'], 'upper'])
})
process.exit(0)
