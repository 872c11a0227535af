import { sentenceOf } from '../../../daemon/doctor/findings.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { print, printJson } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({ control: controlOption, json: jsonOption })
      .example('$0 doctor', 'Why does this node have no neighbours?'),

  run: ({ control, json }) =>
    withDaemon(control, async (node) => {
      const { findings, notes } = await node.diagnose()
      const { name, neighbours } = await node.status()
      const names = neighbours.map((neighbour) => neighbour.name)
      if (json) printJson({ name, neighbours: names, findings, notes })
      else print(`${name} has ${names.length === 0 ? 'no neighbours' : `these neighbours: ${names.join(', ')}`}.`)
      for (const { message, remedy } of json ? [] : findings)
        for (const line of ['', `Problem: ${message}.`, `Remedy:  ${remedy}.`]) print(line)
      for (const note of json ? [] : notes) for (const line of ['', `Note:    ${sentenceOf(note)}.`]) print(line)
      if (findings.length > 0)
        throw new HopwiseError('EIO', `found ${findings.length} problem${findings.length > 1 ? 's' : ''}`)
      if (!json) print('Nothing is wrong with its links.')
    }),
})
