// A daemon's memory against its connections, on Linux: npm run bench:connections [IDLE SECONDS]
// Each goes through a forward of one keyed daemon and an exposed port of another, has 10 kB echoed, and stays open.
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { formatMs } from '../../daemon/host/format.js'
import { printTable } from '../cli/output.js'
import { launchDaemon } from '../emulate/daemon-process.js'
import { withLoopbackMesh } from '../emulate/loopback-mesh.js'
import { launch, untilLine } from '../emulate/program.js'
import { countArgument } from './arguments.js'
import { usageOf } from './measures.js'

const DATA = Buffer.alloc(10_000)
const idleSeconds = countArgument(0, 'IDLE SECONDS', 30)
const echo = createServer((socket) => socket.on('error', () => undefined).pipe(socket)).listen(0, '127.0.0.1', 4096)
await once(echo, 'listening')

function exchange(port: number): Promise<Socket> {
  const socket = connect({ host: '127.0.0.1', port })
  socket.write(DATA)
  return new Promise((resolve, reject) => {
    socket.on('error', reject).on('data', () => {
      if (socket.bytesRead === DATA.length) resolve(socket)
    })
  })
}

await withLoopbackMesh(async (mesh) => {
  const key = ['--key-file', mesh.keyFile()]
  const server = await mesh.start('server', [], [...key, '--expose', `7=${(echo.address() as AddressInfo).port}`])
  const flags = [...key, '--listen', '127.0.0.1:0', '--control', mesh.controlOf('client'), '--forward', '0=server:7']
  const client = launchDaemon(launch, 'client', [...flags, '--peer', await server.started])
  const [[, port]] = await Promise.all([untilLine(client, /:(\d+) leads to/, 'the forward'), client.started])
  const sockets = [await exchange(Number(port))]
  const row = (what: string): (string | number)[] => [sockets.length, what, usageOf(client).mb, usageOf(server).mb]
  const rows = [row('')]
  for (let thousands = 0; thousands < 4; thousands++) {
    const startMs = performance.now()
    sockets.push(...(await Promise.all(Array.from({ length: 1000 }, () => exchange(Number(port))))))
    rows.push(row(`1,000 more in ${formatMs(performance.now() - startMs)}`))
  }
  await sleep(1000 * idleSeconds)
  rows.push(row(`${idleSeconds} s idle`))
  printTable(['CONNECTIONS', 'AFTER', "CLIENT'S MB", "SERVER'S MB"], rows)
  for (const socket of sockets) socket.destroy()
  client.kill()
})
echo.close()
