import { existsSync, writeFileSync } from 'node:fs'
import { getPriority, setPriority } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf } from '../../daemon/host/system-error.js'

/** So few daemons do not crowd anything out. */
const FEW_NODES = 8
/** Each step of niceness divides a process's weight by this. */
const WEIGHT_STEP = 1.25
const NICENESS = { min: -20, max: 19 }
/** The weight of 28 other processes. */
const PRECEDENCE_STEPS = 15
/** Linux takes one change of a session's niceness in this time from an ordinary user. */
const RETRY_MS = 100

/**
 * One flood wakes every daemon, and the emulation must not wait its turn among them to change a link. So all the
 * daemons of a large network together get the weight of one process.
 */
export async function giveWay(pid: number, nodeCount: number): Promise<void> {
  if (nodeCount <= FEW_NODES) return
  await setNiceness(pid, Math.min(NICENESS.max, Math.round(Math.log(nodeCount) / Math.log(WEIGHT_STEP))))
}

/** Real air does not wait for a core. Only root may ask for this. */
export function takePrecedence(pid: number): Promise<void> {
  return setNiceness(pid, Math.max(NICENESS.min, getPriority() - PRECEDENCE_STEPS))
}

async function setNiceness(pid: number, niceness: number): Promise<void> {
  // Each program has a session of its own, and Linux may share the cores between sessions before it looks at processes.
  const session = `/proc/${pid}/autogroup`
  for (;;) {
    try {
      setPriority(pid, niceness)
      if (existsSync(session)) writeFileSync(session, String(niceness))
      return
    } catch (error) {
      // Otherwise the program has ended, or this user may not raise its priority.
      if (codeOf(error) !== 'EAGAIN') return
      await sleep(RETRY_MS)
    }
  }
}
