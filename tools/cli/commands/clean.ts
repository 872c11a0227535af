import { engineProblem } from '../../emulate/backends/docker-engine.js'
import { removeLeftovers } from '../../emulate/backends/docker-leftovers.js'
import { removeStaleFolders } from '../../emulate/registry.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson } from '../output.js'

export default defineCommand({
  options: (yargs) => yargs.options({ json: jsonOption }).example('$0 clean', 'Running emulations are left alone'),

  async run({ json }) {
    const hasEngine = (await engineProblem()) === undefined
    const removed = [
      ...removeStaleFolders().map((folder) => `folder ${folder}`),
      ...(hasEngine ? await removeLeftovers() : []),
    ]
    if (json) return printJson({ removed })
    for (const what of removed) print(`Removed ${what}`)
    if (removed.length === 0) print(`Nothing was left${hasEngine ? '' : ' (no Docker engine could be asked)'}.`)
  },
})
