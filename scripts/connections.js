// A daemon's memory against its connections, on Linux: npm run bench:connections
// Each goes through a forward of one keyed daemon and an exposed port of another, has 10 kB echoed, and stays open.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { formatMs } from '#daemon/host/format.js'
import { createKeyFile } from '#daemon/keys/key-file.js'
import { printTable } from '#tools/cli/output.js'
import { launchDaemon } from '#tools/emulate/daemon-process.js'
import { launch, untilLine } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'

const DATA = Buffer.alloc(10_000)
const echo = createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(0, '127.0.0.1', 4096)
await once(echo, 'listening')

const megabytesOf = ({ pid }) =>
  Math.round((1024 * /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1e6)

async function exchange(port) {
  const socket = connect({ host: '127.0.0.1', port })
  socket.write(DATA)
  await new Promise((resolve, reject) =>
    socket.on('error', reject).on('data', () => socket.bytesRead === DATA.length && resolve()),
  )
  return socket
}

await withScratchFolder(async (folder) => {
  createKeyFile(`${folder}/key`)
  const start = (name, ...flags) =>
    launchDaemon(launch, name, [
      '--key-file',
      `${folder}/key`,
      '--control',
      `${folder}/${name}`,
      '--listen',
      '127.0.0.1:0',
      ...flags,
    ])
  const server = start('server', '--expose', `7=${echo.address().port}`)
  const client = start('client', '--peer', await server.started, '--forward', '0=server:7')
  const [, port] = await untilLine(client, /:(\d+) leads to/, 'the forward')
  const sockets = [await exchange(port)]
  const rows = [[1, '', megabytesOf(client), megabytesOf(server)]]
  for (let thousands = 0; thousands < 4; thousands++) {
    const startMs = performance.now()
    sockets.push(...(await Promise.all(Array.from({ length: 1000 }, () => exchange(port)))))
    rows.push([sockets.length, formatMs(performance.now() - startMs), megabytesOf(client), megabytesOf(server)])
  }
  printTable(['CONNECTIONS', 'THE LAST 1,000 AT ONCE', "CLIENT'S MB", "SERVER'S MB"], rows)
  for (const socket of sockets) socket.destroy()
  for (const daemon of [client, server]) daemon.kill()
})
echo.close()
