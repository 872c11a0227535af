import { formatBytes } from '../../daemon/host/format.js'
import { nodeNames } from '../emulate/names.js'
import type { Scenario } from '../scenario/model.js'
import type { Change } from '../scenario/timeline.js'
import { note } from './output.js'
import { Progress } from './progress.js'

/** With more, the changes would come too fast to read. */
const MAX_NARRATED_NODES = 12

/** Tells what an emulation is doing. */
export class Narrator {
  readonly progress: Progress
  private bytes = 0

  constructor(
    private readonly scenario: Scenario,
    transport: string,
  ) {
    this.progress = new Progress(transport, scenario.durationMs, (doneMs) => {
      return `${doneMs / 1000} of ${Math.round(scenario.durationMs / 1000)} s, ${formatBytes(this.bytes)} delivered`
    })
  }

  readonly hooks = {
    onStart: (): void => {
      const { ids, flows } = this.scenario
      const renamed = nodeNames(ids) === ids ? '' : ' On the mesh the nodes are node0, node1 and so on.'
      note(`Emulation ${process.pid} is running: "hopwise exec" and "hopwise link" can reach it.${renamed}`)
      if (flows.length === 0) note('It has no flow of its own.')
    },
    onChange: (change: Change): void => {
      const { ids } = this.scenario
      if (ids.length > MAX_NARRATED_NODES) return
      const what =
        change.kind === 'link'
          ? `the link ${ids[change.a] ?? ''} - ${ids[change.b] ?? ''} is ${change.isUp ? 'up' : 'down'}`
          : `${ids[change.node] ?? ''} ${change.kind === 'crash' ? 'crashes' : 'reboots'}`
      this.progress.clear()
      note(`${(change.atMs / 1000).toFixed(1)} s: ${what}`)
    },
    onProgress: (elapsedMs: number, bytes: number): void => {
      this.bytes = bytes
      if (this.scenario.flows.length > 0) this.progress.update(elapsedMs)
    },
  }
}
