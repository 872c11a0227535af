import type { MeshNode } from '../../node/types.js'

/** How long a peer may take over a step that needs no work. */
export const PATIENCE_MS = 30_000

const CHECKS = 6

/** Calls `giveUp` once the time has run out, unless the function that it returns is called first. */
export type Patience = (giveUp: () => void) => () => void

/**
 * Counts only the time in which the peer's node answers pings. A silent program is then told apart from an outage,
 * which a connection is meant to outlast, and which the node's own timeout ends.
 */
export function patienceWith(node: Pick<MeshNode, 'ping'>, peer: string, patienceMs: number): Patience {
  const gapMs = Math.min(patienceMs, PATIENCE_MS) / CHECKS
  return (giveUp) => {
    let leftMs = patienceMs
    let timer: NodeJS.Timeout | undefined
    const check = async (): Promise<void> => {
      // After an outage the peer has its whole time again, as the transport may need some to recover.
      leftMs = await node.ping(peer).then(
        () => leftMs - gapMs,
        () => patienceMs,
      )
      if (timer && leftMs <= 0) giveUp()
      else timer?.refresh()
    }
    timer = setTimeout(() => void check(), gapMs).unref()
    return () => {
      clearTimeout(timer)
      timer = undefined
    }
  }
}
