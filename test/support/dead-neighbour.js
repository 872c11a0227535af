import { eventually } from './cli.js'
import { chainUp, makeHosts, reaches } from './hosts.js'

/** A hub whose one socket serves two neighbours. After `kill`, one of them answers nothing, and ARP must ask for it. */
export async function hubWithTwo(t) {
  const [live, hub, doomed] = chainUp(await makeHosts(t, ['live', 'hub', 'doomed'], 'IPv4'), 'IPv4')
  for (const host of [live, hub, doomed]) host.interfaces = []
  const flags = ['--open', '--listen', '0.0.0.0:7001']
  await Promise.all([
    live.start(flags),
    doomed.start(flags),
    hub.start([...flags, '--peer', '192.0.2.1:7001', '--peer', '192.0.2.10:7001']),
  ])
  await Promise.all([reaches(hub, live), reaches(hub, doomed)])
  return {
    hub,
    live,
    doomed,
    async kill() {
      doomed.ip('address flush dev left')
      hub.ip('neighbour flush dev right')
      await eventually(() => /INCOMPLETE|FAILED/.test(hub.ip('neighbour show dev right')))
    },
  }
}

/** Writes for as long as the socket lasts. Gives a count of what has arrived. */
export async function flood(from, to, port) {
  let bytes = 0
  await to.node.listen(port, (socket) => socket.on('data', (data) => (bytes += data.length)))
  const socket = await from.node.connect(to.name, port)
  const fill = () => {
    while (socket.write(Buffer.alloc(65_536)));
  }
  socket.on('drain', fill)
  fill()
  return () => bytes
}
