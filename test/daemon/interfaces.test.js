// Real interfaces, in network namespaces that this test makes inside a user namespace. It needs no root.
import { execFileSync, spawnSync } from 'node:child_process'
import t from 'tap'
import { eventually, lacks, MAIN, start } from '../support/cli.js'
import { startCommand } from '../support/nodes.js'

const skip =
  lacks('ip', 'unshare', 'nsenter') ||
  (spawnSync('unshare', ['-Urn', 'true']).status !== 0 && 'this system allows no user namespaces')

const NAMES = ['a', 'b', 'c', 'd']

/** A chain of four hosts, each with interfaces `left` and `right` where it has a neighbour. They share one /tmp. */
async function chainOfHosts(t, family) {
  const hold = async (words, setUp = 'true') => {
    const [program, ...args] = [...words, 'sh', '-c', `${setUp} && echo ready && exec cat`]
    const holder = start(program, args, { stdio: 'pipe' })
    t.teardown(() => void holder.child.stdin.end())
    await eventually(() => holder.output.stdout)
    return holder.child.pid
  }
  const inside = (pid) => ['nsenter', '-t', `${pid}`, '-U', '-n', '--preserve-credentials']
  const outer = await hold(['unshare', '-Urn'])
  const noIpv6 = 'echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6'
  const hosts = []
  for (const name of NAMES) {
    const pid = await hold([...inside(outer), 'unshare', '-n'], family === 'IPv4' ? noIpv6 : undefined)
    const [program, ...prefix] = inside(pid)
    const ip = (command) => execFileSync(program, [...prefix, 'ip', ...command.split(' ')])
    const run = (...args) => start(program, [...prefix, process.execPath, MAIN, ...args]).done
    hosts.push({ name, pid, ip, run, prefix: inside(pid), interfaces: [] })
  }
  for (const [index, west] of hosts.slice(0, -1).entries()) {
    const east = hosts[index + 1]
    west.ip(`link add right type veth peer name left netns ${east.pid}`)
    for (const [host, name, number] of [
      [west, 'right', 1],
      [east, 'left', 2],
    ]) {
      if (family !== 'IPv6') host.ip(`address add 192.0.2.${4 * index + number}/30 dev ${name}`)
      host.ip(`link set ${name} up`)
      host.interfaces.push('--interface', name)
    }
  }
  await Promise.all(
    hosts.map(({ name, interfaces, prefix }) =>
      startCommand(t, ['daemon', '--name', name, ...interfaces, '--open'], /started/, { prefix }),
    ),
  )
  return hosts
}

async function traced(host, to) {
  const { stdout } = await eventually(async () => {
    const result = await host.run('trace', to, '--json')
    return result.status === 0 && result
  })
  return JSON.parse(stdout).hops.map(({ name }) => name)
}

for (const family of ['IPv6', 'IPv4', 'both']) {
  t.test(`four daemons in a chain find each other over ${family}`, { skip }, async (t) => {
    const [a, b, , d] = await chainOfHosts(t, family)
    t.same(await traced(a, 'd'), ['b', 'c', 'd'])
    t.same(await traced(d, 'a'), ['c', 'b', 'a'])
    const { neighbours } = JSON.parse((await b.run('status', '--json')).stdout)
    t.same(neighbours.map(({ name, carrier }) => `${name} ${carrier.split('/')[0]}`).sort(), ['a left', 'c right'])
    if (family !== 'both') t.match(neighbours[0].carrier, family)

    b.ip('link set right down')
    await eventually(async () => JSON.parse((await b.run('status', '--json')).stdout).neighbours.length === 1)
    b.ip('link set right up')
    t.same(await traced(a, 'd'), ['b', 'c', 'd'], 'and again after an interface has been down')
  })
}
