// Runs the wifi medium beside ns-3, both in virtual time, and fails where they differ by too much:
// npm run bench:ns3 [PART_OF_A_CASE'S_NAME]. It needs Debian's libns3-dev, libgsl-dev, libsqlite3-dev and g++.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { printTable } from '#tools/cli/output.js'
import { estimate } from '#tools/experiments/statistics.js'
import { pathLossOf } from '#tools/scenario/path-loss.js'
import { CASES, goodputMbps, RELAY_MS, scenarioOfCase, simulateCase, WARM_UP_S } from './ns3-cases.js'

const SEEDS = [1, 2, 3]
const SECONDS = 10
const IPV6_AND_UDP_BYTES = 48
const SILENT_DB = 300

function compile(folder) {
  const [source, program] = [fileURLToPath(new URL('ns3-peer.cc', import.meta.url)), join(folder, 'ns3-peer')]
  const libraries = ['wifi', 'propagation', 'mobility', 'network', 'core'].map((name) => `-lns3-${name}`)
  try {
    execFileSync('g++', ['-std=c++17', source, '-o', program, ...libraries], { stdio: 'inherit' })
  } catch {
    console.error('ns3-peer.cc cannot be built: apt-get install libns3-dev libgsl-dev libsqlite3-dev g++')
    process.exit(2)
  }
  return program
}

function runInNs3(program, testCase, seed) {
  const scenario = scenarioOfCase(testCase)
  const { ids, radio } = scenario
  const { fixedRateBps = 0, fading, sensitivityDbm, energyDetectDbm } = radio.wifi
  const pathLoss = pathLossOf(scenario, radio.wifi)
  const lines = [
    [seed, SECONDS, WARM_UP_S, ids.length, fixedRateBps / 1e6, fading, sensitivityDbm, energyDetectDbm, RELAY_MS],
    ...ids.map((_, from) => ids.map((_, to) => Math.min(SILENT_DB, pathLoss(from, to, 0)))),
    ...testCase.flows.map(({ bytes, intervalMs, isBroadcast, path }) => {
      return [bytes + IPV6_AND_UDP_BYTES, intervalMs, Number(isBroadcast), path.length, ...path]
    }),
  ]
  const input = lines.map((words) => `${words.join(' ')}\n`).join('')
  return execFileSync(program, { input, encoding: 'utf8' }).trim().split('\n').map(Number)
}

const cases = CASES.filter(({ name }) => name.includes(process.argv[2] ?? ''))
if (cases.length === 0) {
  console.error(`there is no such case; they are:\n${CASES.map(({ name }) => name).join('\n')}`)
  process.exit(2)
}
const folder = mkdtempSync(join(tmpdir(), 'hopwise-ns3-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const program = compile(folder)
const rows = cases.map((testCase) => {
  const { name, within } = testCase
  const mean = (run) => estimate(SEEDS.map((seed) => goodputMbps(testCase, run(seed), SECONDS))).mean
  const theirs = mean((seed) => runInNs3(program, testCase, seed))
  const ours = mean((seed) => simulateCase(testCase, seed, SECONDS))
  const difference = ours / theirs - 1
  const isClose = Math.abs(difference) <= within
  if (!isClose) process.exitCode = 1
  const verdict = `${isClose ? 'within' : 'NOT WITHIN'} ${100 * within}%`
  return [name, theirs.toPrecision(3), ours.toPrecision(3), `${(100 * difference).toFixed(1)}%`, verdict]
})
printTable(['CASE', 'NS-3 MB/S', 'HOPWISE MB/S', 'DIFFERENCE', ''], rows)
