import { addressOf, formatAddress } from '../../../src/base/address.js'
import { formatIpv6Of } from '../../../src/base/ipv6.js'
import { defineCommand } from '../command.js'
import { print } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('node', { type: 'string', demandOption: true, describe: "A node's name" })
      .option('ipv6', { type: 'boolean', alias: '6', describe: 'Its IPv6 address' })
      .example('$0 address pi4', 'Where ping and curl find pi4, through a TUN device'),

  run: ({ node, ipv6 }) => print((ipv6 ? formatIpv6Of : formatAddress)(addressOf(node))),
})
