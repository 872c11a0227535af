// Ordinary programs on the hosts of hosts.js.
import { addressOf, formatAddress } from '#src/base/address.js'
import { formatIpv6Of } from '#src/base/ipv6.js'
import { tunObstacle } from '#tools/emulate/namespaces.js'
import { eventually, start } from './cli.js'
import { lacksHosts } from './hosts.js'

export const lacksTun = (...programs) => lacksHosts(...programs) || tunObstacle() || false

/** A wrapper for `host.start`: the daemon has no privilege, even within its namespaces. */
export const ROOTLESS = ['setpriv', '--bounding-set=-all', '--inh-caps=-all']

export const ipv4Of = ({ name }) => formatAddress(addressOf(name))
export const ipv6Of = ({ name }) => formatIpv6Of(addressOf(name))

/** Runs a program to its end. */
export const runOn = ({ prefix: [program, ...words] }, ...command) => start(program, [...words, ...command]).done

/** Starts a program that goes when the test ends, and waits until its output matches `ready`. */
export async function serveOn(t, { prefix: [program, ...words] }, command, ready) {
  const running = start(program, [...words, ...command])
  t.teardown(async () => {
    running.child.kill()
    await running.done
  })
  await eventually(() => {
    const output = running.output.stdout + running.output.stderr
    if (running.child.exitCode !== null) throw new Error(`${command[0]} has ended: ${output}`)
    return ready.test(output)
  })
  return running
}

/** A command that runs this function, which may use Node's modules by their names. */
export const script = (work, ...args) => [process.execPath, '-e', `(${work})(...${JSON.stringify(args)})`]

/** Joins two hosts as .1 and .2 of a subnet, and returns the name of the interface on each. */
export function wire(west, east, subnet) {
  west.ip(`link add to-${east.name} type veth peer name to-${west.name} netns ${east.pid}`)
  return [
    [west, east],
    [east, west],
  ].map(([host, { name }], index) => {
    host.shell(`ip address add ${subnet}.${index + 1}/24 dev to-${name}; ip link set to-${name} up; ip link set lo up`)
    return `to-${name}`
  })
}

/** The same, for the two daemons to find each other on. */
export function link(west, east, subnet) {
  const names = wire(west, east, subnet)
  for (const [index, host] of [west, east].entries()) host.interfaces.push('--interface', names[index])
}
