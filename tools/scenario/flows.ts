import { inputError } from '../../daemon/host/text-file.js'
import { excerpt, messageOf } from '../../src/base/errors.js'
import { type Random, seededRandom } from '../../src/base/random.js'
import { profileNamed } from '../../src/transport/profiles.js'
import type { Draft } from './draft.js'
import { checkCount } from './limits.js'
import type { Flow, StreamLoad } from './model.js'
import type { NodeIndex } from './node-index.js'
import type { Files } from './readers/files.js'
import type { FlowSpec } from './schema.js'

const RANDOM_STREAM = 2 ** 29

/** The scenario's own flows, then those of its traffic file. A chain with neither has one from end to end. */
export function flowsOf(draft: Draft, nodes: NodeIndex, seed: number, files: Files): Flow[] {
  const { spec, placeOf } = draft
  const random = seededRandom(seed, RANDOM_STREAM)
  const specs =
    spec.flows ?? (spec.chain !== undefined && spec.traffic === undefined ? [{ from: '0', to: `${spec.chain}` }] : [])
  const traffic = spec.traffic === undefined ? [] : files.flows(spec.traffic, spec)
  checkCount(
    specs.reduce((count, flow: FlowSpec) => count + (flow.random ?? 1), traffic.length),
    'flows',
    placeOf('flows'),
  )
  const own = specs.flatMap((flow: FlowSpec, index) => {
    const place = (...path: string[]): string => placeOf('flows', index, ...path)
    const { start: startMs = 0, stop: stopMs = Infinity } = flow
    if (stopMs <= startMs) throw inputError(place('stop'), 'a flow must stop after it starts')
    const load = loadOf(flow, place)
    return endsOf(flow, nodes, random, place).map(([from, to]) => ({ from, to, startMs, stopMs, load }))
  })
  const fromFile = traffic.map(({ from, to, place, variables, assumed, load, ...times }): Flow => {
    const end = (id: string, variable: string): number => {
      const node = nodes.find(variable) ?? nodes.get(id, () => place)
      const known = nodes.variables[node] ?? variable
      if (known.toLowerCase() !== variable.toLowerCase())
        files.warn(`${place}: $${excerpt(variable)} is taken to be the trace's $${excerpt(known)}`)
      return node
    }
    const keys = { segmentBytes: spec.segment, maxWindowSegments: spec.maxWindow }
    const given = Object.entries(keys).filter(([key, value]) => value && assumed.some((one) => one === key))
    return {
      ...times,
      from: end(from, variables[0]),
      to: end(to, variables[1]),
      load: { ...load, ...Object.fromEntries(given) },
    }
  })
  return [...own, ...fromFile].map((flow) =>
    flow.load.kind === 'stream' ? { ...flow, load: withSizes(flow.load, draft) } : flow,
  )
}

/** A flow's own value goes before the scenario's, but not before a flag's. */
function withSizes(load: StreamLoad, draft: Draft): StreamLoad {
  const choose = (own: number | undefined, key: 'segment' | 'maxWindow'): number | undefined => {
    return draft.isOverridden(key) ? draft.spec[key] : (own ?? draft.spec[key])
  }
  return {
    ...load,
    segmentBytes: choose(load.segmentBytes, 'segment'),
    maxWindowSegments: choose(load.maxWindowSegments, 'maxWindow'),
  }
}

function endsOf(
  flow: FlowSpec,
  nodes: NodeIndex,
  random: Random,
  place: (...path: string[]) => string,
): [number, number][] {
  const count = nodes.ids.length
  if (flow.random !== undefined && flow.from === undefined && flow.to === undefined && count > 1) {
    return Array.from({ length: flow.random }, () => {
      const from = Math.floor(count * random())
      return [from, (from + 1 + Math.floor((count - 1) * random())) % count]
    })
  }
  if (flow.from === undefined || flow.to === undefined || flow.random !== undefined) {
    throw inputError(place(), 'a flow needs "from" and "to", or else "random" and two nodes to choose from')
  }
  const [fromId, toId] = rejoined(flow.from, flow.to, nodes)
  const [from, to] = [nodes.get(fromId, () => place('from')), nodes.get(toId, () => place('to'))]
  if (from === to) throw inputError(place(), 'a flow needs two different nodes')
  return [[from, to]]
}

/** FROM:TO is cut at its first colon, which is the wrong one if the ids are MAC or IPv6 addresses. */
function rejoined(from: string, to: string, nodes: NodeIndex): [string, string] {
  const parts = [from, ...to.split(':')]
  const cuts = parts
    .slice(1)
    .map((_, at): [string, string] => [parts.slice(0, at + 1).join(':'), parts.slice(at + 1).join(':')])
  return cuts.find((ids) => ids.every((id) => nodes.find(id) !== undefined)) ?? [from, to]
}

function loadOf(flow: FlowSpec, place: (...path: string[]) => string): Flow['load'] {
  const { size: bytes, rate: rateBps, datagrams: packetBytes, transport, segment, maxWindow } = flow
  const echoIntervalMs = flow.echo
  if (echoIntervalMs !== undefined && (bytes ?? rateBps ?? packetBytes) !== undefined) {
    throw inputError(place(), 'a flow with "echo" sends single bytes, and has no "size", "rate" or "datagrams"')
  }
  if (packetBytes === undefined) {
    const named = transport === undefined ? undefined : transportNamed(transport, place('transport'))
    const amount =
      echoIntervalMs === undefined ? { bytes, rateBps } : { echoIntervalMs, rateBps: 8000 / echoIntervalMs }
    return { kind: 'stream', ...amount, transport: named, segmentBytes: segment, maxWindowSegments: maxWindow }
  }
  if (rateBps === undefined || (transport ?? segment ?? maxWindow) !== undefined) {
    throw inputError(place(), 'a flow of datagrams needs a "rate", and has no "transport", "segment" or "maxWindow"')
  }
  const count = bytes && Math.ceil(bytes / packetBytes)
  return { kind: 'datagrams', packetBytes, intervalMs: (8000 * packetBytes) / rateBps, isJittered: false, count }
}

export function transportNamed(name: string, place: string): string {
  try {
    return profileNamed(name).label
  } catch (error) {
    throw inputError(place, messageOf(error))
  }
}
