// Hosts with real interfaces, in network namespaces inside a user namespace. They need no root, and share one /tmp.
import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { attachNode } from 'hopwise'
import { eventually, hopwise, lacks, scratch, start } from './cli.js'
import { startCommand } from './nodes.js'

export const lacksHosts = (...programs) =>
  lacks('ip', 'unshare', 'nsenter', ...programs) ||
  (spawnSync('unshare', ['-Urn', 'true']).status !== 0 && 'this system allows no user namespaces')

/** A wrapper for `start`: the daemon finds neither koffi nor libsodium. */
export const WITHOUT_NATIVE = [
  'env',
  `NODE_OPTIONS=--import=${import.meta.resolve('#tools/benchmarks/without-native.js')}`,
]

const inside = (pid) => ['nsenter', '-t', `${pid}`, '-U', '-n', '--preserve-credentials']

/** Unconnected hosts. `family` "IPv4" switches IPv6 off. */
export async function makeHosts(t, names, family) {
  const hold = async (words, setUp = 'true') => {
    const [program, ...args] = [...words, 'sh', '-c', `${setUp} && echo ready && exec cat`]
    const holder = start(program, args, { stdio: 'pipe' })
    t.teardown(() => void holder.child.stdin.end())
    await eventually(() => holder.output.stdout)
    return holder.child.pid
  }
  const outer = await hold(['unshare', '-Urn'])
  const noIpv6 = 'echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6'
  const hosts = []
  for (const name of names) {
    const pid = await hold([...inside(outer), 'unshare', '-n'], family === 'IPv4' ? noIpv6 : undefined)
    const prefix = inside(pid)
    const control = join(scratch(t), 'control')
    const shell = (script) => execFileSync(prefix[0], [...prefix.slice(1), 'sh', '-ec', script], { encoding: 'utf8' })
    const host = { name, pid, prefix, shell, interfaces: [], ip: (command) => shell(`ip ${command}`) }
    host.run = (...args) => hopwise([...args, '--control', control])
    host.start = async (flags, wrapper = []) => {
      const args = ['daemon', '--name', name, '--control', control, ...host.interfaces, ...flags]
      host.daemon = await startCommand(t, args, /started/, { prefix: [...prefix, ...wrapper] })
      host.node = await attachNode({ control })
      t.teardown(() => host.node.close())
    }
    hosts.push(host)
  }
  return hosts
}

/** Joins each host's `right` to the next one's `left`. */
export function chainUp(hosts, family) {
  for (const [index, west] of hosts.slice(0, -1).entries()) {
    const east = hosts[index + 1]
    west.ip(`link add right type veth peer name left netns ${east.pid}`)
    for (const [host, name, number] of [
      [west, 'right', 1],
      [east, 'left', 2],
    ]) {
      if (family !== 'IPv6') host.ip(`address add 192.0.2.${8 * index + number}/29 dev ${name}`)
      host.ip(`link set ${name} up`)
      host.interfaces.push('--interface', name)
    }
  }
  return hosts
}

export async function makeKey(t) {
  const path = join(scratch(t), 'mesh.key')
  await hopwise(['keygen', path])
  return path
}

export const reaches = (from, to) => eventually(() => from.node.ping(to.name, { timeoutMs: 250 }).catch(() => false))

/** Waits until the doctor finds just this, in these words if any are given, and returns the first finding. */
export function finds(host, code, words = /./) {
  return eventually(async () => {
    const { findings } = await (host.node ?? (await attachOnce(host))).diagnose()
    const sentence = `${findings[0]?.message}: ${findings[0]?.remedy}`
    return findings.length > 0 && findings.every((one) => one.code === code) && words.test(sentence) && sentence
  })
}

/** It closes with the daemon. */
const attachOnce = async (daemon) => (daemon.node = await attachNode({ control: daemon.control }))
