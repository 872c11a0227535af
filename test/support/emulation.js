import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { hopwise, lacks } from './cli.js'
import { startCommand } from './nodes.js'

/** A reason to skip a test that needs network namespaces and these programs, or else false. */
export function lacksNamespaces(...programs) {
  const isAllowed = spawnSync('unshare', [...(process.getuid?.() === 0 ? [] : ['-Ur']), '-n', 'true']).status === 0
  return lacks('ip', 'tc', 'nft', ...programs) || (!isAllowed && 'no network namespace can be made')
}

/** Starts `hopwise emulate`. `run` gives `exec` and `link` the number of this emulation. */
export async function startEmulation(t, args, options) {
  const running = await startCommand(t, ['emulate', ...args], /Emulation (\d+) is running/, options)
  const flag = ['--emulation', running.match[1]]
  const run = (command, ...words) => hopwise([command, ...flag, ...words], options)
  return { ...running, run, exec: (node, ...words) => run('exec', node, '--', ...words) }
}

/** The processes that have this in their environment, which all that an emulation starts inherit. */
export function processesWith(marker) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(marker)
    } catch {
      return false
    }
  })
}

/** The back ends that need no engine, each with a reason to skip it, or else false. */
export const backends = () => Object.entries({ loopback: false, netns: lacksNamespaces() })
