// Measures one flow. The client writes as fast as it may; the other end discards that, and sends a line of JSON each
// second on what has come. The client resets the connection when it has heard enough.
import * as z from 'zod'
import { HopwiseError } from '../../src/base/errors.js'
import type { Listener, MeshNode, MeshSocket } from '../node/types.js'
import { codeOf } from '../host/system-error.js'
import { line, MessageReader } from './message-reader.js'

export const PERF_PORT = 6655

const INTERVAL_MS = 1000
const MAX_CLIENTS = 8
const CHUNK = Buffer.alloc(65_536)

const reportSchema = z.object({ durationMs: z.number().positive(), bytes: z.number(), longestStallMs: z.number() })

export interface PerfInterval extends z.infer<typeof reportSchema> {
  goodputBps: number
  rttMs: number | null
  cwnd: number
  retransmissions: number
}

export function answerPerf(node: MeshNode): Promise<Listener> {
  let clients = 0
  return node.listen(PERF_PORT, (socket) => {
    if (clients >= MAX_CLIENTS) return void socket.destroy(new HopwiseError('ELIMIT', 'too many measurements at once'))
    clients++
    report(socket.once('close', () => clients--))
  })
}

function report(socket: MeshSocket): void {
  let [bytes, longestStallMs] = [0, 0]
  let startMs = performance.now()
  let heardAtMs = startMs
  const timer = setInterval(() => {
    const nowMs = performance.now()
    longestStallMs = Math.round(Math.max(longestStallMs, nowMs - heardAtMs))
    if (!socket.writableNeedDrain)
      socket.write(line({ durationMs: Math.round(nowMs - startMs) || 1, bytes, longestStallMs }))
    ;[bytes, longestStallMs, startMs] = [0, 0, nowMs]
  }, INTERVAL_MS)
  socket.on('data', (data: Buffer) => {
    bytes += data.length
    longestStallMs = Math.max(longestStallMs, performance.now() - heardAtMs)
    heardAtMs = performance.now()
  })
  socket.once('end', () => socket.destroy()).once('close', () => clearInterval(timer))
}

/** Gives one interval a second, as the receiver saw it, until the caller stops asking or the signal aborts. */
export async function* measure(
  node: MeshNode,
  to: string,
  transport: string | undefined,
  signal: AbortSignal,
): AsyncGenerator<PerfInterval> {
  const socket = await node.connect(to, PERF_PORT, { transport }).catch((error: unknown) => {
    if (codeOf(error) !== 'ECONNREFUSED') throw error
    throw new HopwiseError('ECONNREFUSED', `${to} does not answer perf: start its daemon without --no-perf`)
  })
  const stop = (): void => void socket.destroy(new HopwiseError('ECLOSED', 'the measurement is over'))
  const fill = (): void => {
    while (socket.write(CHUNK));
  }
  signal.addEventListener('abort', stop)
  socket.on('drain', fill)
  fill()
  const reader = new MessageReader(socket, 'perf')
  try {
    for (let resent = 0; !signal.aborted;) {
      const heard = await reader.message(reportSchema)
      const { connections } = await node.status()
      const own = connections.findLast(
        ({ port, direction, remote }) =>
          port === PERF_PORT && direction === 'out' && remote.address === socket.remote.address,
      )
      const { rttMs = null, cwnd = 0, retransmissions = resent } = own ?? {}
      yield {
        ...heard,
        goodputBps: Math.round((8000 * heard.bytes) / heard.durationMs),
        rttMs,
        cwnd,
        retransmissions: retransmissions - resent,
      }
      resent = retransmissions
    }
  } catch (error) {
    if (!signal.aborted) throw error
  } finally {
    signal.removeEventListener('abort', stop)
    stop()
  }
}
