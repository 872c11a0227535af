import { bundledPath, bundledScenarios, draftScenario, scenarioPath } from '../../scenario/draft.js'
import { jsonSchema } from '../../scenario/schema.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson, printTable } from '../output.js'
import { userFiles } from '../scenario-flags.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('name', { type: 'string', conflicts: ['json', 'schema'], describe: 'Print this scenario' })
      .options({
        schema: { type: 'boolean', describe: 'Print the JSON Schema of scenario files, for editors' },
        json: jsonOption,
      })
      .example('$0 scenarios outage > mine.yaml', 'Start a scenario of your own'),

  run({ name, schema, json }) {
    const files = userFiles()
    if (schema) return printJson(jsonSchema())
    if (name !== undefined)
      return files
        .text(scenarioPath(name))
        .trimEnd()
        .split('\n')
        .forEach((line) => print(line))
    const listed = bundledScenarios().map((one) => {
      return { name: one, description: draftScenario(bundledPath(one), [], files).spec.description ?? '' }
    })
    if (json) printJson(listed)
    else
      printTable(
        ['NAME', 'WHAT IT IS'],
        listed.map((one) => [one.name, one.description]),
      )
  },
})
