// Shows a writer's rate and the process's memory behind a slow reader: npm run bench:slow-reader [SECONDS]
import { setTimeout as sleep } from 'node:timers/promises'
import { createNode } from '../../daemon/index.js'
import { formatBytes, formatRate } from '../../daemon/host/format.js'
import { printTable } from '../cli/output.js'
import { countArgument } from './arguments.js'
import { rateBpsOver } from './measures.js'
import { endpointOf, writeFlatOut } from './streams.js'

const READ_BYTES_A_SECOND = 4e6
const seconds = countArgument(0, 'SECONDS', 60)

const b = await createNode({ name: 'b', listen: '127.0.0.1:0', open: true })
const a = await createNode({
  name: 'a',
  listen: '127.0.0.1:0',
  peers: [await endpointOf(b)],
  open: true,
})
let read = 0
const startMs = performance.now()

async function readSlowly(socket: AsyncIterable<Buffer>): Promise<void> {
  for await (const chunk of socket) {
    read += chunk.length
    await sleep(Math.max(0, startMs + (1000 * read) / READ_BYTES_A_SECOND - performance.now()))
  }
}

// It ends in an error when the nodes close.
await b.listen(1, (socket) => void readSlowly(socket).catch(() => undefined))
const written = writeFlatOut(await a.connect('b', 1))
const rows: (string | number)[][] = []
for (let step = 1; step <= 6; step++) {
  const rate = formatRate(await rateBpsOver((1000 * seconds) / 6, written))
  rows.push([
    ((step * seconds) / 6).toFixed(1),
    rate,
    formatBytes(written() - read),
    formatBytes(process.memoryUsage.rss()),
  ])
}
await Promise.all([a.close(), b.close()])
printTable(['SECONDS', 'WRITER', 'UNREAD', 'RESIDENT'], rows)
