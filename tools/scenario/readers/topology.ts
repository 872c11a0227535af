import { z } from 'zod'
import { inputError } from '../../../daemon/text-file.js'
import { validate } from '../../../daemon/validate.js'
import { excerpt } from '../../../src/errors.js'
import { checkCount } from '../limits.js'
import type { FixedLink } from '../model.js'
import { decimal, numberOrText } from '../units.js'
import type { Topology, Warn } from './input.js'

/** Real maps write one id as a number here and as a string there. */
const id = numberOrText.transform(String)
const number = z.preprocess(
  (value) => (typeof value === 'string' ? decimal(value.trim()) : value),
  z.number({ error: 'expected a number' }),
)
const delivery = number.pipe(z.number().min(0).max(1)).nullish()

const graphSchema = z.object({
  type: z.string().optional(),
  metric: z.string().nullish(),
  nodes: z.array(z.object({ id })).optional(),
  links: z.array(
    z.object({ source: id, target: id, source_tq: delivery, target_tq: delivery, cost: number.nullish() }),
  ),
})

type GraphLink = z.output<typeof graphSchema>['links'][number]

/** meshnet-lab's JSON, or a NetJSON NetworkGraph. Link quality becomes loss. */
export function readTopology(json: unknown, path: string, warn: Warn): Topology {
  const { type, metric, nodes = [], links } = validate(graphSchema, json, path)
  const isNetJson = type?.toLowerCase() === 'networkgraph'
  checkCount(links.length, 'links', path)
  const indexes = new Map<string, number>()
  const indexOf = (name: string): number => {
    if (!indexes.has(name)) checkCount(indexes.set(name, indexes.size).size, 'nodes', path)
    return indexes.get(name) ?? 0
  }
  for (const node of nodes) indexOf(node.id)
  const declared = indexes.size
  const fromCost = isNetJson ? deliveryOfCost(metric ?? '', links) : undefined
  if (!fromCost && links.some(({ cost }) => (cost ?? 1) !== 1)) {
    warn(`${path}: a cost in the metric "${excerpt(metric ?? '')}" says nothing of loss, so it is not used`)
  }

  const merged = new Map<string, FixedLink>()
  for (const link of links) {
    const [a, b] = [indexOf(link.source), indexOf(link.target)]
    const both = typeof link.cost === 'number' ? fromCost?.(link.cost) : undefined
    const [forward, reverse] = [lossAt(link.source_tq ?? both), lossAt(link.target_tq ?? both)]
    // A map may list a link once from each end, and then each entry speaks for its own direction.
    const opposite = merged.get(`${b} ${a}`)
    if (opposite) Object.assign(opposite.reverse, forward)
    else if (a !== b) merged.set(`${a} ${b}`, { a, b, isUp: true, forward, reverse })
  }
  const ids = [...indexes.keys()]
  if (ids.length === 0) throw inputError(path, 'it has no nodes')
  if (declared > 0 && declared < ids.length) {
    warn(
      `${path}: ${ids.length - declared} node(s) appear only in links, such as "${excerpt(ids[declared])}"; they are added`,
    )
  }
  return { kind: 'topology', format: isNetJson ? 'NetJSON' : 'meshnet-lab', ids, links: [...merged.values()] }
}

function lossAt(delivered: number | undefined): FixedLink['forward'] {
  return delivered === undefined ? {} : { loss: 1 - delivered }
}

/** The share of frames that get through in each direction. */
function deliveryOfCost(metric: string, links: GraphLink[]): ((cost: number) => number) | undefined {
  // ETX is one over the product of the two directions' shares.
  if (/^etx/i.test(metric)) return (cost) => 1 / Math.sqrt(Math.max(1, cost))
  if (metric.toLowerCase() !== 'tq') return undefined
  const best = links.some(({ cost }) => (cost ?? 0) > 1) ? 255 : 1
  return (cost) => Math.min(1, Math.max(0, cost / best))
}
