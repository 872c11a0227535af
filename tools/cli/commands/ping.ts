import { setTimeout as sleep } from 'node:timers/promises'
import { formatMs } from '../../../daemon/host/format.js'
import type { MeshNode, PingReply } from '../../../daemon/node/types.js'
import { codeOf } from '../../../daemon/host/system-error.js'
import { isSilence } from '../../../daemon/node/trace.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption } from '../command.js'
import { print, printJson } from '../output.js'
import { stopSignal, whenAborted } from '../stop.js'

/** The totals count every reply. */
const MAX_LISTED_REPLIES = 10_000

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('node', { type: 'string', demandOption: true, describe: 'A name or an address' })
      .options({
        count: {
          ...numberOption('count', 'Stop after this many (default: on Ctrl-C)', { min: 1, max: 1e9 }),
          alias: 'c',
        },
        interval: {
          ...numberOption('interval', 'Seconds between two (default: 1)', { min: 0.01, max: 3600, isWhole: false }),
          alias: 'i',
        },
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 ping pi4 -c 3', 'Three round trips to pi4'),

  run: ({ node: to, count = Infinity, interval = 1, control, json = false }) =>
    withDaemon(control, async (node) => {
      const pings = new Pings(node, to, json)
      await pings.run(count, interval * 1000)
      pings.report()
    }),
})

class Pings {
  private sent = 0
  private received = 0
  private readonly rtt = { min: Infinity, sum: 0, max: 0 }
  private readonly replies: (PingReply & { sequence: number })[] = []
  private readonly failed = new AbortController()
  private silence: Error | undefined

  constructor(
    private readonly node: MeshNode,
    private readonly to: string,
    private readonly json: boolean,
  ) {}

  async run(count: number, intervalMs: number): Promise<void> {
    const signal = AbortSignal.any([stopSignal(), this.failed.signal])
    const pending = new Set<Promise<void>>()
    while (this.sent < count && !signal.aborted) {
      const ping = this.ping(++this.sent).finally(() => pending.delete(ping))
      pending.add(ping)
      if (this.sent < count) await sleep(intervalMs, undefined, { signal }).catch(() => undefined)
    }
    await Promise.race([Promise.all(pending), whenAborted(signal)])
    this.failed.signal.throwIfAborted()
  }

  report(): void {
    const { to, sent, received, rtt, replies } = this
    if (received === 0 && this.silence) throw this.silence
    if (received === 0) process.exitCode = 1
    const mean = Math.round((1000 * rtt.sum) / received) / 1000
    const rttMs = received === 0 ? null : { min: rtt.min, mean, max: rtt.max }
    if (this.json) return printJson({ node: to, sent, received, rttMs, replies })
    const times = rttMs ? `; round trip ${formatMs(rttMs.min)} to ${formatMs(rttMs.max)}, mean ${formatMs(mean)}` : ''
    print(`${sent} sent, ${received} received, ${Math.round(100 * (1 - received / sent))}% lost${times}`)
  }

  private async ping(sequence: number): Promise<void> {
    try {
      const reply = await this.node.ping(this.to)
      const { name, address, hops, rttMs } = reply
      this.received++
      this.rtt.sum += rttMs
      this.rtt.min = Math.min(this.rtt.min, rttMs)
      this.rtt.max = Math.max(this.rtt.max, rttMs)
      if (!this.json)
        print(`reply ${sequence} from ${name} (${address}): ${hops} hop${hops === 1 ? '' : 's'}, ${formatMs(rttMs)}`)
      else if (this.replies.length < MAX_LISTED_REPLIES) this.replies.push({ sequence, ...reply })
    } catch (error) {
      // A node that has answered may come back in range. One that never had a route is more likely misspelt.
      if (!isSilence(error) || (this.received === 0 && codeOf(error) === 'EHOSTUNREACH'))
        return this.failed.abort(error)
      this.silence = error as Error
      if (!this.json) print(`no reply ${sequence}`)
    }
  }
}
