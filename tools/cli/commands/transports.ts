import { profileNamed, TRANSPORTS } from '../../../src/transport/profiles.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson, printTable } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('name', { type: 'string', describe: "Show this one's source and options" })
      .options({ json: jsonOption })
      .example('$0 transports tpa', 'Its options, which are set like --transport tpa:window=4'),

  run({ name: wanted, json }) {
    const listed = TRANSPORTS.filter(({ name }) => wanted === undefined || name === profileNamed(wanted).name)
    const [first] = listed
    if (json) return printJson(listed.map(({ name, summary, source, options }) => ({ name, summary, source, options })))
    if (wanted === undefined || !first)
      return printTable(
        ['NAME', 'WHAT IT IS'],
        listed.map(({ name, summary }) => [name, summary]),
      )
    for (const line of [`${first.name}: ${first.summary}`, first.source, '']) print(line)
    const rows = Object.entries(first.options).map(([key, one]) => [
      key,
      one.default,
      `${one.min} to ${one.max}`,
      one.describe,
    ])
    printTable(['OPTION', 'DEFAULT', 'RANGE', 'MEANING'], rows)
  },
})
