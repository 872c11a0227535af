import { engineProblem, removeFromEngine } from '../../emulate/backends/docker-engine.js'
import { isRunning, removeStaleFolders } from '../../emulate/registry.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson } from '../output.js'

export default defineCommand({
  options: (yargs) => yargs.options({ json: jsonOption }).example('$0 clean', 'Running emulations are left alone'),

  async run({ json }) {
    const hasEngine = (await engineProblem()) === undefined
    const removed = [
      ...removeStaleFolders().map((folder) => `folder ${folder}`),
      ...(hasEngine ? await removeFromEngine((pid) => !isRunning(pid)) : []),
    ]
    if (json) return printJson({ removed })
    for (const what of removed) print(`Removed ${what}`)
    if (removed.length === 0) print(`Nothing was left${hasEngine ? '' : ' (no Docker engine could be asked)'}.`)
  },
})
