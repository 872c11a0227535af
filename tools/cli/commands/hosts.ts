import { hostsLines } from '../../../daemon/dns/hosts.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand } from '../command.js'
import { print } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({ control: controlOption, ipv6: { type: 'boolean', describe: "Add each node's IPv6 address" } })
      .example('$0 hosts | sudo tee -a /etc/hosts', 'Let every program use the names, with a daemon that has --tun'),

  run: ({ control, ipv6 = false }) =>
    withDaemon(control, async (node) => {
      for (const line of hostsLines(await node.nodes(), { ipv6 })) print(line)
    }),
})
