import { forward, parseMeshPort } from '../../../daemon/gateways/forward.js'
import { formatHostPort, parseLocalPort } from '../../../daemon/host/host-port.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import { runGateway } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('local', { type: 'string', demandOption: true, describe: '[HOST:]PORT, on 127.0.0.1 by default' })
      .positional('remote', { type: 'string', demandOption: true, describe: 'NODE:PORT, which that node exposes' })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 forward 2222 pi4:22', 'Then "ssh -p 2222 localhost" reaches pi4'),

  async run({ transport, control, ...args }) {
    const local = parseLocalPort(args.local, 'local port')
    const remote = parseMeshPort(args.remote)
    if (transport !== undefined) profileNamed(transport)
    await runGateway(control, async (node, note) => {
      const gateway = await forward(node, { local, remote, transport, warn: note })
      note(`${formatHostPort(gateway.local)} leads to ${formatHostPort(remote)}`)
      return gateway
    })
  },
})
