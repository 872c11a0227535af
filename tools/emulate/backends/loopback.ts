import { join } from 'node:path'
import type { Scenario } from '../../scenario/model.js'
import type { Medium } from '../../sim/media/medium.js'
import { Agent } from '../agent/agent.js'
import { launch, withOwnHopwise } from '../program.js'
import type { Backend, Place } from './backend.js'
import { Ether } from './ether.js'

/** Every node is a process on this host's loopback, and the medium is in this process. */
export async function openLoopback(scenario: Scenario, folder: string): Promise<Backend> {
  const ether = new Ether(scenario)
  const daemonFlags = ['--listen', '127.0.0.1:0', '--peer', await ether.open()]
  const program = launch(['hopwise', 'agent'])
  const agent = new Agent(program, "the flows' agent")
  const notApplied = new Set<string>()
  if (scenario.radio.medium === 'shared' && scenario.radio.failureReports) {
    notApplied.add("the radio's failure reports: a daemon's UDP socket gets none, so it watches its links itself")
  }
  const act = (action: (medium: Medium) => void): Promise<void> => Promise.resolve(ether.act(action))
  const places = scenario.ids.map((_, node): Place => {
    const control = join(folder, `${node}.sock`)
    const enter = (argv: string[]): ReturnType<Place['enter']> => ({
      argv: withOwnHopwise(argv),
      env: { HOPWISE_CONTROL: control },
    })
    return { launch, agent, control, daemonFlags, enter }
  })
  return {
    name: 'loopback',
    places,
    folder,
    notApplied,
    setLinks: (links) => act((medium) => links.forEach(({ a, b, isUp }) => medium.setLink(a, b, isUp))),
    setQuality: (from, to, quality) => act((medium) => medium.setQuality(from, to, quality)),
    setConnected: (node, isConnected) => {
      notApplied.add('taking an interface down: a node on loopback has none, so it fell silent instead')
      return act((medium) => medium.setPower(node, isConnected))
    },
    daemonStarted: (node, endpoint) => ether.join(node, endpoint),
    started: () => ether.start(),
    close: async () => {
      program.kill()
      await Promise.all([program.closed, ether.close()])
    },
  }
}
