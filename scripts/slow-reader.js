// Shows a writer's rate and the process's memory behind a slow reader: npm run bench:slow-reader [SECONDS]
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { createNode } from 'hopwise'
import { formatBytes, formatRate } from '#daemon/host/format.js'
import { printTable } from '#tools/cli/output.js'

const READ_BYTES_A_SECOND = 4e6
const seconds = Number(process.argv[2] ?? 60)

const b = await createNode({ name: 'b', listen: '127.0.0.1:0', open: true })
const a = await createNode({
  name: 'a',
  listen: '127.0.0.1:0',
  peers: [(await b.status()).carriers[0].endpoint],
  open: true,
})
let [written, read] = [0, 0]
const startMs = performance.now()

async function readSlowly(socket) {
  for await (const chunk of socket) {
    read += chunk.length
    await sleep(Math.max(0, startMs + (1000 * read) / READ_BYTES_A_SECOND - performance.now()))
  }
}

async function writeFlatOut(socket) {
  for (const chunk = Buffer.alloc(65_536); ; written += chunk.length)
    if (!socket.write(chunk)) await once(socket, 'drain')
}

// Both end in an error when the nodes close.
await b.listen(1, (socket) => readSlowly(socket).catch(() => {}))
writeFlatOut(await a.connect('b', 1)).catch(() => {})
const rows = []
for (let step = 1; step <= 6; step++) {
  const before = written
  await sleep((1000 * seconds) / 6)
  const rate = formatRate((8 * (written - before)) / (seconds / 6))
  rows.push([(step * seconds) / 6, rate, formatBytes(written - read), formatBytes(process.memoryUsage.rss())])
}
await Promise.all([a.close(), b.close()])
printTable(['SECONDS', 'WRITER', 'UNREAD', 'RESIDENT'], rows)
