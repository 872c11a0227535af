import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { createServer, type Socket } from 'node:net'
import { serveAgent } from '../../emulate/agent/service.js'
import { type Lines, linesOf } from '../../emulate/program.js'
import { defineCommand } from '../command.js'
import { stopSignal, whenAborted } from '../stop.js'

async function firstClient(path: string): Promise<Lines> {
  rmSync(path, { force: true })
  const server = createServer().listen(path)
  const [socket] = (await once(server, 'connection')) as [Socket]
  server.close()
  return linesOf(socket, socket)
}

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({
        socket: { type: 'string', requiresArg: true, describe: 'Take orders here, and not on standard input' },
      })
      .example('$0 agent', 'Only an emulation runs this'),

  async run({ socket }) {
    const serve = async (): Promise<void> =>
      serveAgent(socket === undefined ? linesOf(process.stdin, process.stdout) : await firstClient(socket))
    await Promise.race([serve(), whenAborted(stopSignal())])
    process.exit()
  },
})
