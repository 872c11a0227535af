import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { relayKill } from '#tools/experiments/relay-kill.js'
import { eventually, hopwise, lacks, MAIN, scratch, start } from '../support/cli.js'
import { randomBytes } from '../support/streams.js'

/** Each daemon has the demo's folder among its arguments. */
const daemonsIn = (folder) =>
  execFileSync('ps', ['-axww', '-o', 'args'], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(folder))

t.test("the demo carries the user's file through a break, and leaves nothing", { skip: lacks('ps') }, async (t) => {
  for (const bytes of [0, 1e6]) {
    const [file, TMPDIR] = [join(scratch(t), 'mine.bin'), scratch(t)]
    writeFileSync(file, randomBytes(bytes))
    const { status, stdout } = await hopwise(['demo', file, '--json'], { env: { TMPDIR } })
    const { oldRoute, newRoute, storedSha256 } = JSON.parse(stdout)
    t.equal(status, 0)
    t.equal(storedSha256, createHash('sha256').update(randomBytes(bytes)).digest('hex'))
    t.same([oldRoute.length, newRoute.length, [oldRoute[2], newRoute[2]].sort()], [4, 4, ['charlie', 'delta']])
    t.same([readdirSync(TMPDIR), daemonsIn(TMPDIR)], [[], []])
  }
})

t.test('Ctrl-C leaves nothing, and SIGKILL no daemon', { skip: lacks('ps') }, async (t) => {
  for (const [signal, moment] of [
    ['SIGINT', /Starting/],
    ['SIGINT', /Sending/],
    ['SIGKILL', /Sending/],
  ]) {
    const TMPDIR = scratch(t)
    const { child, output, done } = start(process.execPath, [MAIN, 'demo'], { env: { TMPDIR } })
    await eventually(() => moment.test(output.stdout))
    if (moment.test('Sending')) t.equal(daemonsIn(TMPDIR).length, 5)
    child.kill(signal)
    const { status, stderr } = await done
    if (signal === 'SIGINT') t.same([status, stderr, readdirSync(TMPDIR), daemonsIn(TMPDIR)], [130, '', [], []])
    else t.ok(await eventually(() => daemonsIn(TMPDIR).length === 0))
  }
})

t.test('100 MB cross a diamond intact while each relay in turn is killed', async (t) => {
  // The transfer fails unless the receiver's checksum matches. npm run bench:relay-kill measures the stall.
  const { bytes, killed } = await relayKill()
  t.same([bytes, killed.sort()], [100e6, ['left', 'right']])
})
