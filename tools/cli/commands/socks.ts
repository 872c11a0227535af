import { socks } from '../../../daemon/gateways/socks.js'
import { parseRoute } from '../../../daemon/gateways/way-out/route.js'
import { formatHostPort, parseLocalPort } from '../../../daemon/host/host-port.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import { runGateway } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('local', { type: 'string', demandOption: true, describe: '[HOST:]PORT, on 127.0.0.1 by default' })
      .option('route', {
        type: 'string',
        array: true,
        requiresArg: true,
        describe: "CIDR=NODE: reach these addresses through that gateway, besides the daemon's routes",
      })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 socks 1080', 'Then: curl --socks5-hostname localhost:1080 http://pi4/'),

  async run({ transport, control, local: text, route = [] }) {
    const local = parseLocalPort(text, 'SOCKS port')
    const own = route.map(parseRoute)
    if (transport !== undefined) profileNamed(transport)
    await runGateway(control, async (node, note) => {
      const routes = async (): Promise<typeof own> => [...own, ...(await node.gateways())]
      const gateway = await socks(node, { local, transport, warn: note, routes })
      note(`${formatHostPort(gateway.local)} is a SOCKS5 proxy to the mesh`)
      return gateway
    })
  },
})
