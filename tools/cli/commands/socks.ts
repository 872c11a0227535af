import { socks } from '../../../daemon/gateways/socks.js'
import { formatHostPort, parseLocalPort } from '../../../daemon/host/host-port.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import { runGateway } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('local', { type: 'string', demandOption: true, describe: '[HOST:]PORT, on 127.0.0.1 by default' })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 socks 1080', 'Then: curl --socks5-hostname localhost:1080 http://pi4/'),

  async run({ transport, control, local: text }) {
    const local = parseLocalPort(text, 'SOCKS port')
    if (transport !== undefined) profileNamed(transport)
    await runGateway(control, async (node, note) => {
      const gateway = await socks(node, { local, transport, warn: note })
      note(`${formatHostPort(gateway.local)} is a SOCKS5 proxy to the mesh`)
      return gateway
    })
  },
})
