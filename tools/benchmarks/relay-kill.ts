// Measures the stall when each relay of a diamond is killed under a 100 MB transfer: npm run bench:relay-kill [RUNS]
import { formatMs, formatRate } from '../../daemon/host/format.js'
import { printTable } from '../cli/output.js'
import { relayKill } from '../experiments/relay-kill.js'
import { countArgument } from './arguments.js'

const runs = countArgument(0, 'RUNS', 5)
const rows: string[][] = []
for (let run = 1; run <= runs; run++) {
  for (const transport of ['hopwise', 'rc-sack', 'sack']) {
    const { bytes, durationMs, longestStallMs, killed } = await relayKill(transport)
    rows.push([transport, killed.join(', '), formatRate((8000 * bytes) / durationMs), formatMs(longestStallMs)])
  }
}
printTable(['TRANSPORT', 'KILLED', 'GOODPUT', 'LONGEST STALL'], rows.sort())
