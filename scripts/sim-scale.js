// How the simulator's time and memory grow with nodes and duration, at one density: npm run bench:sim-scale [FLAGS]
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { printTable } from '#tools/cli/output.js'

const MAIN = fileURLToPath(new URL('../dist/tools/cli/main.js', import.meta.url))
const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.log("maxRSS",process.resourceUsage().maxRSS))'

const rows = [
  [100, 60],
  [100, 600],
  [1000, 60],
].map(([nodes, seconds]) => {
  const side = Math.round(4500 * Math.sqrt(nodes / 1000))
  const settings = [`nodes=${nodes}`, `width=${side}`, `height=${side}`].flatMap((setting) => [
    '--set',
    `waypoint.${setting}`,
  ])
  const args = [
    '--import',
    REPORT_MEMORY,
    MAIN,
    'sim',
    'city',
    '--duration',
    `${seconds}`,
    ...settings,
    ...process.argv.slice(2),
  ]
  const startMs = performance.now()
  const text = execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] })
  return [
    nodes,
    seconds,
    ((performance.now() - startMs) / 1000).toFixed(1),
    Math.round(/maxRSS (\d+)/.exec(text)[1] / 1000),
  ]
})
printTable(['NODES', 'SIMULATED S', 'WALL S', 'PEAK MB'], rows)
