// How the simulator's time and memory grow with nodes and duration, on one area a node: npm run bench:sim-scale [FLAGS]
import * as z from 'zod'
import { printTable } from '../cli/output.js'
import { withOwnHopwise } from '../emulate/program.js'
import { outcomeSchema } from '../sim/results.js'
import { at } from '../at.js'
import { commandOutput } from './commands.js'

const REPORT_USAGE = 'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.resourceUsage())))'
const usageSchema = z.object({ userCPUTime: z.number(), systemCPUTime: z.number(), maxRSS: z.number() })
const SIZES = [
  { nodes: 100, seconds: 60 },
  { nodes: 100, seconds: 600 },
  { nodes: 1000, seconds: 60 },
]

const rows = SIZES.map(({ nodes, seconds }) => {
  const side = Math.round(4500 * Math.sqrt(nodes / 1000))
  const settings = [`nodes=${nodes}`, `width=${side}`, `height=${side}`].flatMap((one) => ['--set', `waypoint.${one}`])
  const words = ['hopwise', 'sim', 'city', '--duration', `${seconds}`, '--json', ...settings, ...process.argv.slice(2)]
  const startMs = performance.now()
  const lines = commandOutput(withOwnHopwise(words).toSpliced(1, 0, '--import', REPORT_USAGE))
    .trim()
    .split('\n')
  const wallSeconds = (performance.now() - startMs) / 1000
  const { userCPUTime, systemCPUTime, maxRSS } = usageSchema.parse(JSON.parse(lines.pop() ?? ''))
  const { overhead } = at(z.object({ runs: z.array(outcomeSchema) }).parse(JSON.parse(lines.join(''))).runs, 0)
  const figures = [
    wallSeconds,
    (userCPUTime + systemCPUTime) / 1e6,
    overhead.routingBytes / 1e6,
    overhead.helloBytes / 1e6,
  ]
  return [nodes, seconds, Math.round(maxRSS / 1000), ...figures.map((figure) => figure.toFixed(1))]
})
printTable(['NODES', 'SIMULATED S', 'PEAK MB', 'WALL S', 'CPU S', 'ROUTING MB', 'HELLO MB'], rows)
