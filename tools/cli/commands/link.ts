import { validate } from '../../../daemon/host/validate.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { withConsole } from '../../emulate/console.js'
import { qualityOf } from '../../scenario/layout.js'
import { qualitySchema } from '../../scenario/schema.js'
import { quantity } from '../../scenario/units.js'
import { defineCommand, emulationOption, jsonOption, numberOption } from '../command.js'
import { note, print, printJson } from '../output.js'

/** How many nodes each takes. */
const ACTIONS = { list: 0, cut: 2, heal: 2, set: 2, disconnect: 1, connect: 1 }

const changeSchema = qualitySchema.extend({ 'path-loss': quantity('attenuation', '0dB', '300dB').optional() })

const text = (describe: string) => ({ type: 'string', requiresArg: true, describe: `For set: ${describe}` }) as const

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('action', { choices: Object.keys(ACTIONS) as (keyof typeof ACTIONS)[], demandOption: true })
      .positional('nodes', { type: 'string', array: true, describe: "By the scenario's ids" })
      .options({
        rate: text('such as 500kbit'),
        loss: text('such as 10%'),
        delay: text('such as 20ms'),
        jitter: text('such as 5ms'),
        burst: numberOption('burst', 'For set: the mean length of a run of lost frames', {
          min: 1,
          max: 10_000,
          isWhole: false,
        }),
        queue: text('in frames, or as a time'),
        'path-loss': text('on Wi-Fi, such as 95dB'),
        'one-way': { type: 'boolean', describe: 'For set: only from the first node to the second' },
        emulation: emulationOption,
        json: jsonOption,
      })
      .example('$0 link cut 1 2', 'A silent break, until "link heal 1 2"')
      .example('$0 link set 1 2 --loss 20% --rate 500kbit', 'Degrade a link')
      .example('$0 link set 1 2 --path-loss 100dB', 'Weaken a Wi-Fi link')
      .example('$0 link disconnect 2', 'Take a node\'s interface down, until "link connect 2"'),

  async run({
    action,
    nodes = [],
    rate,
    loss,
    delay,
    jitter,
    burst,
    queue,
    pathLoss,
    oneWay = false,
    emulation,
    json,
  }) {
    if (nodes.length !== ACTIONS[action])
      throw new HopwiseError('EINVAL', `"link ${action}" takes ${ACTIONS[action]} node(s), not ${nodes.length}`)
    const spec = validate(changeSchema, { rate, loss, delay, jitter, burst, queue, 'path-loss': pathLoss }, 'link set')
    const change = { ...qualityOf(spec), ...(pathLoss !== undefined && { pathLossDb: spec['path-loss'] }) }
    const hasChange = Object.keys(change).length > 0
    if (action === 'set' && !hasChange)
      throw new HopwiseError('EINVAL', '"link set" needs something to set, such as --loss 10%')
    if (action !== 'set' && (hasChange || oneWay))
      throw new HopwiseError('EINVAL', `those options are for "link set", not for "link ${action}"`)
    const [a = '', b = ''] = nodes
    await withConsole(emulation, async (caller) => {
      let notApplied: string[] = []
      if (action === 'cut' || action === 'heal') await caller.call('setCut', a, b, action === 'cut')
      else if (action === 'set') notApplied = await caller.call('setQuality', a, b, change, oneWay)
      else if (action !== 'list') notApplied = await caller.call('setConnected', a, action === 'connect')
      for (const line of notApplied) note(`warning: not applied: ${line}`)
      const links = await caller.call('list')
      if (json) printJson({ links, notApplied })
      else if (action === 'list')
        for (const { a, b, pathLossDb } of links)
          print(`${a} - ${b}${pathLossDb === undefined ? '' : `  ${pathLossDb} dB`}`)
    })
  },
})
