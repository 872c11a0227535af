import { scenarioPath } from '../../scenario/draft.js'
import { inspect } from '../../scenario/inspect.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson, printTable } from '../output.js'
import { flagOptions, overridesOf, userFiles } from '../scenario-flags.js'

const seconds = (ms: number): string => `${Math.round(ms * 1000) / 1e6} s`

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('file', {
        type: 'string',
        demandOption: true,
        describe: 'A movement, topology, traffic or scenario file',
      })
      .options({
        ...flagOptions('range', 'duration', 'medium', 'format', 'on-air', 'activity', 'script-args'),
        changes: { type: 'boolean', describe: 'List each change of a link' },
        json: jsonOption,
      })
      .example('$0 inspect scen-50 --range 225', 'How connected an ns-2 trace is'),

  run(args) {
    const found = inspect(scenarioPath(args.file), overridesOf(args), userFiles(), args.changes)
    if (args.json) return printJson(found)
    print(`Format:        ${found.format}`)
    print(`Nodes:         ${found.nodes}`)
    print(`Links at 0 s:  ${found.links}, in ${found.components} connected part(s)`)
    print(`Link changes:  ${found.linkChanges}${found.durationMs === null ? '' : `, in ${seconds(found.durationMs)}`}`)
    print(`Flows:         ${found.flows.length}`)
    for (const note of found.notes) print(`Note:          ${note}`)
    for (const part of found.ignored) print(`Ignored:       ${part}`)
    if (!found.changes) return
    print()
    printTable(
      ['TIME', 'LINK', 'GOES'],
      found.changes.map(({ atMs, a, b, up }) => [seconds(atMs), `${a} - ${b}`, up ? 'up' : 'down']),
    )
  },
})
