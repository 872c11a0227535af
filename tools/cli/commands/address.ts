import { addressOf, formatAddress } from '../../../src/base/address.js'
import { defineCommand } from '../command.js'
import { print } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('node', { type: 'string', demandOption: true, describe: "A node's name" })
      .example('$0 address pi4', 'Where ping and curl find pi4, through a TUN device'),

  run: ({ node }) => print(formatAddress(addressOf(node))),
})
