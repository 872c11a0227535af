import { type Launcher, outputOf } from '../program.js'

/** A node's interface on the one segment or channel that they all share. */
export interface Port {
  launch: Launcher
  device: string
  mac: string
}

/** With offloads, TCP or a batch of datagrams would cross a link, and be lost, 64 KB at a time. */
export async function switchOffloadsOff({ launch, device }: Port): Promise<void> {
  // The way without ethtool also shortens TCP's queue.
  const script = `if command -v ethtool; then ethtool -K "$1" tso off gso off gro off tx-udp-segmentation off
    else ip link set dev "$1" gso_max_segs 1; fi`
  await outputOf(launch(['sh', '-ec', script, 'sh', device]), "switch a node's offloads off")
}

export async function setConnected({ launch, device }: Port, isConnected: boolean): Promise<void> {
  await outputOf(launch(['ip', 'link', 'set', 'dev', device, isConnected ? 'up' : 'down']), 'change the interface')
}
