import { writeFlatOut } from '../streams.js'
import { type Host, rowOfThree, type Scope, until } from './hosts.js'

/** A hub whose one socket serves two neighbours. After `kill`, one of them answers nothing, and ARP must ask for it. */
export async function hubWithTwo(
  scope: Scope,
): Promise<Record<'hub' | 'live' | 'doomed', Host> & { kill: () => Promise<void> }> {
  const [live, hub, doomed] = (await rowOfThree(scope, ['live', 'hub', 'doomed'], 'IPv4')).hosts
  const flags = ['--listen', '0.0.0.0:7001']
  await Promise.all([
    live.start(flags),
    doomed.start(flags),
    hub.start([...flags, '--peer', '192.0.2.1:7001', '--peer', '192.0.2.10:7001']),
  ])
  await Promise.all([hub.reaches(live), hub.reaches(doomed)])
  return {
    hub,
    live,
    doomed,
    async kill() {
      doomed.ip('address flush dev left')
      hub.ip('neighbour flush dev right')
      await until('ARP asks in vain', () => /INCOMPLETE|FAILED/.test(hub.ip('neighbour show dev right')))
    },
  }
}

/** Writes for as long as the socket lasts. Gives a count of what has arrived. */
export async function flood(from: Host, to: Host, port: number): Promise<() => number> {
  let bytes = 0
  await to.node.listen(port, (socket) => socket.on('data', (data: Buffer) => (bytes += data.length)))
  writeFlatOut(await from.node.connect(to.name, port))
  return () => bytes
}
