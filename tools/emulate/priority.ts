import { existsSync, writeFileSync } from 'node:fs'
import { setPriority } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf } from '../../daemon/system-error.js'

/** So few daemons do not crowd anything out. */
const FEW_NODES = 8
/** Each step of niceness divides a process's weight by this. */
const WEIGHT_STEP = 1.25
const MAX_NICENESS = 19
/** Linux takes one change of a session's niceness in this time from an ordinary user. */
const RETRY_MS = 100

/**
 * One flood wakes every daemon, and the emulation must not wait its turn among them to change a link. So all the
 * daemons of a large network together get the weight of one process.
 */
export async function giveWay(pid: number, nodeCount: number): Promise<void> {
  if (nodeCount <= FEW_NODES) return
  const niceness = Math.min(MAX_NICENESS, Math.round(Math.log(nodeCount) / Math.log(WEIGHT_STEP)))
  // Each daemon has a session of its own, and Linux may share the cores between sessions before it looks at processes.
  const session = `/proc/${pid}/autogroup`
  for (;;) {
    try {
      setPriority(pid, niceness)
      if (existsSync(session)) writeFileSync(session, String(niceness))
      return
    } catch (error) {
      // Otherwise the daemon has ended, or this process runs at a lower priority still.
      if (codeOf(error) !== 'EAGAIN') return
      await sleep(RETRY_MS)
    }
  }
}
