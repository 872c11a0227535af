// Runs the wifi medium beside ns-3, both in virtual time, and fails where they differ by too much:
// npm run bench:ns3 [PART_OF_A_CASE'S_NAME]. It needs Debian's libns3-dev, libgsl-dev, libsqlite3-dev and g++.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printTable } from '../../cli/output.js'
import { PACKAGE_ROOT } from '../../package-root.js'
import { pathLossOf } from '../../scenario/path-loss.js'
import { chosen, refuse } from '../arguments.js'
import { commandOutput } from '../commands.js'
import { mean } from '../measures.js'
import { type Case, CASES, goodputMbps, RELAY_MS, scenarioOfCase, simulateCase, WARM_UP_S } from './cases.js'

const SEEDS = [1, 2, 3]
const SECONDS = 10
const IPV6_AND_UDP_BYTES = 48
const SILENT_DB = 300

function compile(folder: string): string {
  const [source, program] = [join(PACKAGE_ROOT, 'tools/benchmarks/ns3/peer.cc'), join(folder, 'ns3-peer')]
  const libraries = ['wifi', 'propagation', 'mobility', 'network', 'core'].map((name) => `-lns3-${name}`)
  try {
    execFileSync('g++', ['-std=c++17', source, '-o', program, ...libraries], { stdio: 'inherit' })
  } catch {
    refuse(`${source} cannot be built: apt-get install libns3-dev libgsl-dev libsqlite3-dev g++`)
  }
  return program
}

function runInNs3(program: string, testCase: Case, seed: number): number[] {
  const scenario = scenarioOfCase(testCase)
  const { ids, radio } = scenario
  if (!radio.wifi) throw new Error(`${testCase.name} is not on the wifi medium`)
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
  return commandOutput([program], { input }).trim().split('\n').map(Number)
}

const cases = chosen(0, CASES)
const folder = mkdtempSync(join(tmpdir(), 'hopwise-ns3-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const program = compile(folder)
const rows = cases.map((testCase) => {
  const { name, within } = testCase
  const meanMbps = (run: (seed: number) => number[]): number =>
    mean(SEEDS.map((seed) => goodputMbps(testCase, run(seed), SECONDS)))
  const theirs = meanMbps((seed) => runInNs3(program, testCase, seed))
  const ours = meanMbps((seed) => simulateCase(testCase, seed, SECONDS))
  const difference = ours / theirs - 1
  const isClose = Math.abs(difference) <= within
  if (!isClose) process.exitCode = 1
  const verdict = `${isClose ? 'within' : 'NOT WITHIN'} ${100 * within}%`
  return [name, theirs.toPrecision(3), ours.toPrecision(3), `${(100 * difference).toFixed(1)}%`, verdict]
})
printTable(['CASE', 'NS-3 MB/S', 'HOPWISE MB/S', 'DIFFERENCE', ''], rows)
