import { formatBytes, formatMs, formatRate } from '../../../daemon/host/format.js'
import { measure, type PerfInterval } from '../../../daemon/gateways/perf.js'
import { sum } from '../../sim/results.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption, transportOption } from '../command.js'
import { print, printJson } from '../output.js'
import { stopSignal } from '../stop.js'

const row = (...cells: (string | number)[]): string =>
  cells
    .map((cell) => String(cell).padStart(14))
    .join('')
    .slice(8)

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('node', { type: 'string', demandOption: true, describe: 'A name or an address' })
      .options({
        duration: {
          ...numberOption('duration', 'Seconds', { min: 1, max: 86_400 }),
          alias: ['t', 'time'],
          default: '10',
        },
        transport: transportOption,
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 perf pi4 -t 30', 'Send to pi4 at full speed for 30 s'),

  run: ({ node: to, duration, transport, control, json }) =>
    withDaemon(control, async (node) => {
      const stop = stopSignal()
      const intervals: PerfInterval[] = []
      for await (const interval of measure(node, to, transport, stop)) {
        const { goodputBps, rttMs, longestStallMs, cwnd, retransmissions } = interval
        const second = intervals.push(interval)
        if (!json && second === 1) print(row('SECOND', 'GOODPUT', 'RTT', 'LONGEST STALL', 'CWND', 'RESENT'))
        const rtt = rttMs === null ? '-' : formatMs(rttMs)
        if (!json)
          print(row(second, formatRate(goodputBps), rtt, formatMs(longestStallMs), Math.round(cwnd), retransmissions))
        if (second === duration) break
      }
      if (intervals.length === 0) stop.throwIfAborted()
      const total = (field: 'bytes' | 'durationMs' | 'retransmissions'): number =>
        sum(intervals.map((one) => one[field]))
      const [bytes, durationMs] = [total('bytes'), total('durationMs')]
      const goodputBps = Math.round((8000 * bytes) / durationMs)
      const longestStallMs = intervals.reduce((most, one) => Math.max(most, one.longestStallMs), 0)
      if (json)
        return printJson({
          node: to,
          bytes,
          durationMs,
          goodputBps,
          longestStallMs,
          retransmissions: total('retransmissions'),
          intervals,
        })
      print(
        `${formatBytes(bytes)} in ${formatMs(durationMs)}: ${formatRate(goodputBps)}, longest stall ${formatMs(longestStallMs)}`,
      )
    }),
})
