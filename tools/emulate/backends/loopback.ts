import { join } from 'node:path'
import type { Scenario } from '../../scenario/model.js'
import type { Medium } from '../../sim/media/medium.js'
import { Agent } from '../agent/agent.js'
import { launch, withOwnHopwise } from '../program.js'
import { Air } from '../air.js'
import { type Backend, NO_FAILURE_REPORTS, type Place } from '../backend.js'
import { Ether } from './ether.js'

/** Every node is a process on this host's loopback, and the medium is in this process. */
export async function openLoopback(scenario: Scenario, folder: string): Promise<Backend> {
  const air = scenario.radio.wifi && new Air(scenario, scenario.radio.wifi)
  const ether = new Ether(scenario, air)
  const daemonFlags = ['--listen', '127.0.0.1:0', '--peer', await ether.open()]
  const program = launch(['hopwise', 'agent'])
  const agent = new Agent(program, "the flows' agent")
  const notApplied = new Set<string>()
  if (scenario.radio.failureReports && scenario.radio.medium !== 'links') notApplied.add(NO_FAILURE_REPORTS)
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
    air,
    setLinks: (links) => act((medium) => links.forEach(({ a, b, isUp }) => medium.setLink(a, b, isUp))),
    setQuality: (from, to, quality) => act((medium) => medium.setQuality(from, to, quality)),
    setConnected: (node, isConnected) => {
      notApplied.add('taking an interface down: a node on loopback has none, so it fell silent instead')
      return act((medium) => medium.setPower(node, isConnected))
    },
    daemonStarted: (node, endpoint) => ether.join(node, endpoint),
    started(startMs) {
      air?.start(startMs)
      ether.start(startMs)
    },
    channelLagMs: air && (() => Promise.resolve(ether.worstLagMs)),
    close: async () => {
      air?.stop()
      program.kill()
      await Promise.all([program.closed, ether.close()])
    },
  }
}
