// What the nodes of a netns emulation have used so far.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { DEVICE } from '../../emulate/namespaces.js'
import type { NetnsBackend } from '../../emulate/backends/netns.js'
import { outputOf } from '../../emulate/program.js'
import { sum } from '../../sim/results.js'

/** USER_HZ is 100 on every Linux that Node runs on. */
const TICK_MS = 10

export interface Usage {
  atMs: number
  /** By all nodes, with the link's headers. */
  sentBytes: number
  /** By every program in the nodes, the flows' ends among them, and by the kernel on their behalf. */
  cpuMs: number
}

export async function usageOf({ places, pidNamespace }: NetnsBackend): Promise<Usage> {
  const cpuMs = sum(readdirSync('/proc').map((pid) => cpuMsOf(pid, pidNamespace)))
  const sent = places.map(async ({ launch }) => {
    const lines = await outputOf(launch(['cat', '/proc/net/dev']), "read a node's counters")
    return Number(
      lines
        .find((line) => line.includes(`${DEVICE}:`))
        ?.split(':')[1]
        ?.trim()
        .split(/\s+/)[8],
    )
  })
  return { atMs: performance.now(), sentBytes: sum(await Promise.all(sent)), cpuMs }
}

export function cpuMsOfProcess(pid: number): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  return TICK_MS * sum(fields.slice(11, 13).map(Number))
}

function cpuMsOf(pid: string, namespace: string): number {
  try {
    return /^\d+$/.test(pid) && readlinkSync(`/proc/${pid}/ns/pid`) === namespace ? cpuMsOfProcess(Number(pid)) : 0
  } catch {
    // It has ended, or is another user's.
    return 0
  }
}
