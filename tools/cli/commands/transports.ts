import { PROFILES } from '../../../src/transport/profiles.js'
import { defineCommand, jsonOption } from '../command.js'
import { printJson, printTable } from '../output.js'

export default defineCommand({
  options: (yargs) => yargs.options({ json: jsonOption }).example('$0 transports --json', 'With the source of each'),

  run({ json }) {
    if (json) printJson(PROFILES.map(({ name, summary, source }) => ({ name, summary, source })))
    else
      printTable(
        ['NAME', 'WHAT IT IS'],
        PROFILES.map(({ name, summary }) => [name, summary]),
      )
  },
})
