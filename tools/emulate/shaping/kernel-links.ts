import { seededRandom } from '../../../src/base/random.js'
import { at } from '../../at.js'
import type { LinkQuality, Scenario } from '../../scenario/model.js'
import { Qualities } from '../../scenario/qualities.js'
import { timeline } from '../../scenario/timeline.js'
import type { Backend, LinkState } from '../backend.js'
import { inTurns } from '../../in-turns.js'
import { finish, outputOf } from '../program.js'
import { burstCycle } from './bursts.js'
import { egressOf } from './egress.js'
import { Ingress } from './ingress.js'
import { type Port, setConnected, switchOffloadsOff } from './port.js'

type Links = Pick<Backend, 'notApplied' | 'setLinks' | 'setQuality' | 'setConnected'>

/** Makes a scenario's links out of one segment. Every rule is inside a node, so the host's own are left alone. */
export async function shapeLinks(scenario: Scenario, ports: Port[]): Promise<Links> {
  const { launch, device } = at(ports, 0)
  const { isOk: hasNetem } = await finish(launch(['tc', 'qdisc', 'replace', 'dev', device, 'root', 'netem']))
  const qualities = new Qualities(scenario)
  const random = seededRandom(scenario.seed)
  const notApplied = new Set<string>()
  const nodes = ports.map((port) => ({
    ...port,
    ingress: new Ingress(port.launch, port.device),
    /** Those that it ever hears. */
    peers: new Set<number>(),
  }))
  for (const change of timeline(scenario)) {
    if (change.kind !== 'link') continue
    at(nodes, change.a).peers.add(change.b)
    at(nodes, change.b).peers.add(change.a)
  }

  const shapeSending = async (from: number): Promise<void> => {
    const node = at(nodes, from)
    const peers = [...node.peers].map((to) => ({ mac: at(nodes, to).mac, quality: qualities.of(from, to) }))
    const egress = egressOf(node.device, scenario.radio, peers, hasNetem)
    for (const line of egress.notApplied) notApplied.add(line)
    // This fails if there is nothing to delete.
    await finish(node.launch(['tc', 'qdisc', 'delete', 'dev', node.device, 'root']))
    await outputOf(node.launch(['tc', '-batch', '-']), "set a node's rate with tc", egress.commands)
  }
  const shapeHearing = (to: number): Promise<void> => {
    const { ingress, peers } = at(nodes, to)
    return ingress.setLosses(
      [...peers].map((from) => {
        const quality = qualities.of(from, to)
        return { mac: at(nodes, from).mac, share: quality.loss, bursts: burstCycle(quality, random) }
      }),
    )
  }
  let reshaping: Promise<unknown> = Promise.resolve()
  /** One at a time, since each takes the node's rules down before it builds them again. */
  const reshape = (from: number): Promise<unknown> =>
    (reshaping = reshaping
      .catch(() => undefined)
      .then(() => shapeSending(from))
      .then(() => Promise.all([...at(nodes, from).peers].map(shapeHearing))))
  await Promise.all(nodes.map(({ ingress }) => ingress.start()))
  await inTurns(ports, switchOffloadsOff)
  await inTurns([...nodes.keys()], shapeSending)
  await inTurns([...nodes.keys()], shapeHearing)

  return {
    notApplied,
    async setLinks(links: LinkState[]) {
      const changes = new Map<number, { mac: string; isUp: boolean }[]>()
      // A node that the user moves may meet one that the scenario never brings near.
      const surprised = new Set<number>()
      const add = (node: number, other: number, isUp: boolean): void => {
        if (!at(nodes, node).peers.has(other)) surprised.add(node)
        at(nodes, node).peers.add(other)
        changes.set(node, [...(changes.get(node) ?? []), { mac: at(nodes, other).mac, isUp }])
      }
      for (const { a, b, isUp } of links) {
        add(a, b, isUp)
        add(b, a, isUp)
      }
      await Promise.all([
        ...[...changes].map(([node, own]) => at(nodes, node).ingress.setHeard(own)),
        ...[...surprised].map(reshape),
      ])
    },
    async setQuality(from: number, to: number, quality: LinkQuality) {
      qualities.set(from, to, quality)
      await reshape(from)
    },
    setConnected: (node, isConnected) => setConnected(at(ports, node), isConnected),
  }
}
