import { Counter, Gauge, Registry } from 'prom-client'
import { dropsOf, wordsOf } from '../node/counter-names.js'
import type { NeighbourStatus, NodeStatus } from '../node/types.js'

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE

type Sample = [labels: Record<string, string>, value: number]

/** Prometheus's text format. Connections come and go too fast to have series of their own. */
export function metricsOf(statuses: NodeStatus[]): Promise<string> {
  const registry = new Registry()
  const add = (name: string, help: string, samplesOf: (status: NodeStatus) => Sample[] | number): void => {
    const samples = statuses.flatMap((status) => {
      const own = samplesOf(status)
      const all: Sample[] = typeof own === 'number' ? [[{}, own]] : own
      return all.map(([labels, value]): Sample => [{ node: status.name, ...labels }, value])
    })
    const setup = {
      name: `hopwise_${name}`,
      help,
      labelNames: Object.keys(samples[0]?.[0] ?? { node: '' }),
      registers: [registry],
    }
    const metric = name.endsWith('_total') ? new Counter(setup) : new Gauge(setup)
    for (const [labels, value] of samples) metric.inc(labels, value)
  }
  const ofLinks =
    (valueOf: (link: NeighbourStatus) => number | null) =>
    ({ neighbours }: NodeStatus): Sample[] =>
      neighbours.flatMap((link): Sample[] => {
        const value = valueOf(link)
        return value === null ? [] : [[{ neighbour: link.name }, value]]
      })

  add('neighbours', 'Neighbours whose link works both ways.', ({ neighbours }) => neighbours.length)
  add('unconfirmed_neighbours', 'Nodes that are heard, and do not answer.', ({ unconfirmed }) => unconfirmed.length)
  add('routes', 'Valid routes, those to neighbours too.', ({ routes }) => routes.length)
  add('connections', 'Open connections.', ({ connections }) => connections.length)
  add('frozen_connections', 'Connections that wait for a route.', ({ connections }) => {
    return connections.filter(({ frozen }) => frozen).length
  })
  add('warnings', 'Faults that the node has found of late.', ({ warnings }) => warnings.length)
  add(
    'link_loss_ratio',
    'The share of the frames to a neighbour that were lost of late.',
    ofLinks(({ loss }) => loss),
  )
  add(
    'link_cost_seconds',
    'The expected airtime of a full frame to a neighbour, times any factor of --cost.',
    ofLinks(({ costMs }) => (costMs === undefined ? null : costMs / 1000)),
  )
  add(
    'link_rtt_seconds',
    'The round trip to a neighbour.',
    ofLinks(({ rttMs }) => rttMs && rttMs / 1000),
  )
  add('dropped_total', 'Frames and packets dropped, by cause.', ({ counters }) =>
    dropsOf(counters).map(({ cause, count }) => [{ cause: cause.replaceAll(' ', '_') }, count]),
  )
  for (const name of Object.keys(statuses[0]?.counters ?? {}).filter((one) => !one.startsWith('dropped'))) {
    const words = wordsOf(name)
    // By Prometheus's custom the unit comes last.
    const ordered = [...words.filter((word) => word !== 'bytes'), ...words.filter((word) => word === 'bytes')]
    add(`${ordered.join('_')}_total`, `Since the start: ${words.join(' ')}.`, ({ counters }) => counters[name] ?? 0)
  }
  return registry.metrics()
}
