import { readFileSync } from 'node:fs'
import { defineCommand } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs.example('$0 dissector > hopwise.lua', 'Then: wireshark -X lua_script:hopwise.lua mesh.pcap'),

  run: () => void process.stdout.write(readFileSync(new URL('../../wireshark/hopwise.lua', import.meta.url))),
})
