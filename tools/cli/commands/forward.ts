import { forward } from '../../../daemon/gateways/forward.js'
import { formatHostPort, parseHostPort } from '../../../daemon/host-port.js'
import { addressOf } from '../../../src/address.js'
import { profileNamed } from '../../../src/transport/profiles.js'
import { untilStopped, withDaemon } from '../attach.js'
import { controlOption, defineCommand, transportOption } from '../command.js'
import { note } from '../output.js'
import { stopSignal } from '../stop.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('local', { type: 'string', demandOption: true, describe: '[HOST:]PORT, on 127.0.0.1 by default' })
      .positional('remote', { type: 'string', demandOption: true, describe: 'NODE:PORT, which that node exposes' })
      .options({ transport: transportOption, control: controlOption })
      .example('$0 forward 2222 pi4:22', 'Then "ssh -p 2222 localhost" reaches pi4'),

  async run({ transport, control, ...args }) {
    const local = parseHostPort(args.local, 'local port', { defaultHost: '127.0.0.1', allowsAnyPort: true })
    const remote = parseHostPort(args.remote, 'mesh port', { hint: 'NODE:PORT, such as pi4:22' })
    addressOf(remote.host)
    if (transport !== undefined) profileNamed(transport)
    await withDaemon(control, async (node) => {
      const stopped = untilStopped(node, stopSignal())
      const gateway = await forward(node, { local, remote, transport, warn: note })
      note(`${formatHostPort(gateway.local)} leads to ${formatHostPort(remote)}`)
      await stopped.finally(() => gateway.close())
    })
  },
})
