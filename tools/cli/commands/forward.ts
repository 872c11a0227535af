import { describeForward, forward, parseForward } from '../../../daemon/gateways/forward.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import { runGateway } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('local', {
        type: 'string',
        demandOption: true,
        describe: '[HOST:]PORT[/udp], on 127.0.0.1 by default',
      })
      .positional('remote', { type: 'string', demandOption: true, describe: 'NODE:PORT, which that node exposes' })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 forward 2222 pi4:22', 'Then "ssh -p 2222 localhost" reaches pi4')
      .example('$0 forward 14550/udp gcs:14550', 'Datagrams, to a node that has --expose 14550/udp'),

  async run({ transport, control, ...args }) {
    const wanted = parseForward(`${args.local}=${args.remote}`)
    if (transport !== undefined) profileNamed(transport)
    await runGateway(control, async (node, note) => {
      const gateway = await forward(node, { ...wanted, transport, warn: note })
      note(describeForward({ ...wanted, local: gateway.local }))
      return gateway
    })
  },
})
