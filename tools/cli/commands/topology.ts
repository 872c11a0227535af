import { netJsonOf, topologyOf } from '../../../daemon/exports/netjson.js'
import { codeOf } from '../../../daemon/host/system-error.js'
import type { DaemonNode, Topology } from '../../../daemon/node/daemon-node.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption } from '../command.js'
import { note, printJson } from '../output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({
        control: controlOption,
        local: { type: 'boolean', describe: "Only this node's own links, without asking the mesh" },
        json: { ...jsonOption, hidden: true },
      })
      .example('$0 topology > mesh.json', 'For a NetJSON map, or for "hopwise sim --topology"'),

  run: ({ control, local }) =>
    withDaemon(control, async (node) => {
      const whole = local ? undefined : await wholeMesh(node)
      printJson(netJsonOf(whole ?? topologyOf([await node.status()]), node.name))
    }),
})

async function wholeMesh(node: DaemonNode): Promise<Topology | undefined> {
  try {
    return await node.topology()
  } catch (error) {
    if (codeOf(error) !== 'EPROTO') throw error
    note('the daemon is of release 0.1.0, and knows only its own links')
    return undefined
  }
}
