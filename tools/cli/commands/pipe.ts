import { finished, pipeline } from 'node:stream/promises'
import { parseMeshPort } from '../../../daemon/gateways/forward.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'
import { endOutput } from '../end-output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('remote', { type: 'string', demandOption: true, describe: 'NODE:PORT, which that node exposes' })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 pipe pi4:22', "As in: ssh -o ProxyCommand='hopwise pipe %h:%p' pi4"),

  async run({ remote, transport, control }) {
    const { host, port } = parseMeshPort(remote)
    await withDaemon(control, async (node) => {
      const socket = await node.connect(host, port, { transport })
      const { stdin, stdout } = process
      stdin.on('error', (error) => socket.destroy(error)).pipe(socket)
      await pipeline(socket, stdout, { end: false })
      // Whoever reads must see the end now, as it may be waiting for that to end our input.
      await endOutput()
      // Nobody at a terminal wants to press Ctrl-D after the other end has hung up.
      if (stdin.isTTY) socket.end()
      await finished(socket).finally(() => stdin.destroy())
    })
  },
})
