/* global dgram */
import t from 'tap'
import { eventually } from '../support/cli.js'
import { makeHosts, makeKey } from '../support/hosts.js'
import { lacksTun, link, runOn, script, serveOn } from '../support/ip-hosts.js'

const GROUPS = ['239.255.0.1', '255.255.255.255', 'ff05::1234']
const SIZES = [10, 4000]

/** As most programs do, these two name no interface. */
function listen(groups) {
  for (const [index, group] of groups.entries()) {
    const socket = dgram.createSocket(group.includes(':') ? 'udp6' : 'udp4')
    socket.on('message', (data) => console.log(`${group} ${data.length}`))
    socket.bind(7400 + index, () => {
      if (!group.startsWith('255.')) socket.addMembership(group)
      console.error(`joined ${group}`)
    })
  }
}

function send(groups, sizes) {
  for (const [index, group] of groups.entries()) {
    const socket = dgram.createSocket(group.includes(':') ? 'udp6' : 'udp4').unref()
    socket.bind(() => {
      socket.setBroadcast(true)
      for (const size of sizes) socket.send(Buffer.alloc(size), 7400 + index, group)
    })
  }
}

t.test(
  'in a keyed grid of 16, each datagram for a group arrives once at each node',
  { skip: lacksTun() },
  async (t) => {
    const hosts = await makeHosts(
      t,
      Array.from({ length: 16 }, (_, index) => `n${index}`),
    )
    for (const [index, host] of hosts.entries()) {
      if (index % 4 < 3) link(host, hosts[index + 1], `10.0.${index}`)
      if (index < 12) link(host, hosts[index + 4], `10.1.${index}`)
    }
    const flags = ['--key-file', await makeKey(t), '--tun', 'mesh0', '--multicast']
    await Promise.all(hosts.map((host) => host.start(flags)))
    const listeners = await Promise.all(hosts.map((host) => serveOn(t, host, script(listen, GROUPS), /joined ff05/)))
    for (const { node, interfaces } of hosts)
      await eventually(async () => (await node.status()).neighbours.length === interfaces.length / 2)
    const heard = () => listeners.map(({ output }) => output.stdout.trim().split('\n').sort())
    const sent = []
    // Any second copy of the first round has come by the end of the second, from the opposite corner.
    for (const [sender, sizes] of [
      [hosts[0], SIZES],
      [hosts[15], [20]],
    ]) {
      await runOn(sender, ...script(send, GROUPS, sizes))
      sent.push(...GROUPS.flatMap((group) => sizes.map((size) => `${group} ${size}`)))
      await eventually(() => heard().every((lines) => sent.every((line) => lines.includes(line))))
    }
    t.same(heard(), Array(16).fill(sent.sort()))
  },
)
