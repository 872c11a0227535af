import * as z from 'zod'
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import type { Reader } from '../input.js'
import { deliveryOfEtx, Graph } from '../parts/graph.js'
import { listOf, type Source } from '../source.js'
import { checked, id, isTree, number, type Tree, treeOf } from './json.js'
import { endsOf, levels, linkSchema, measurer } from './link-list.js'

const MAX_DEPTH = 8
/** olsrd counts ETX in these parts, and batman-adv its TQ. */
const [OLSR_UNIT, BEST_TQ] = [1024, 255]

const word = z.string().optional().catch(undefined)
const graphSchema = z.object({
  type: word,
  metric: z.string().nullish(),
  nodes: z
    .array(
      z.object({
        id,
        local_addresses: z.array(id).nullish(),
        properties: z.object({ type: word }).optional().catch(undefined),
      }),
    )
    .default([]),
  links: z.array(
    linkSchema.extend({
      cost: number.nullish(),
      weight: number.optional().catch(undefined),
      properties: z
        .object({ ...levels, status: word })
        .optional()
        .catch(undefined),
    }),
  ),
})

const typeOf = ({ type }: Tree): string => (typeof type === 'string' ? type : '')

/** A NetworkGraph, or all of those in a NetworkCollection. */
export const netJson: Reader = {
  name: 'netjson',
  summary: 'NetJSON',
  recognise: (source) => (isNetJson(treeOf(source)) ? 'surely' : undefined),
  read(source) {
    const { path, remarks } = source
    const others = new Set<string>()
    const places = graphsIn(treeOf(source), [], others)
    if (places.length === 0)
      throw inputError(
        path,
        `it has no NetworkGraph, only ${listOf(others) || 'an empty collection'}: export the topology`,
      )
    if (others.size > 0) remarks.ignore(`${path}: the objects of type ${listOf(others)}`)
    if (places.length > 1)
      remarks.warn(`${path}: its ${places.length} graphs are joined into one network, by their ids`)
    const parts = places.map((keys) => checked(source, graphSchema, keys))
    const nodes = parts.flatMap((part) => part.nodes)
    // OLSRv2 lists the prefixes that a router announces among the nodes.
    const isPrefix = ({ properties }: (typeof nodes)[number]): boolean =>
      /^(attached|lan)$/.test(properties?.type ?? '') && nodes.some((node) => node.properties?.type === 'local')
    const prefixes = new Set(nodes.filter(isPrefix).map((node) => node.id))
    if (prefixes.size > 0) remarks.ignore(`${path}: ${prefixes.size} attached network(s), which are not routers`)
    const graph = new Graph(source)
    graph.declare(
      nodes.flatMap((node) => (prefixes.has(node.id) ? [] : { id: node.id, aliases: node.local_addresses })),
    )
    for (const { metric, nodes: own, links } of parts) {
      const idOf = endsOf(
        source,
        own.map((node) => node.id),
        links,
      )
      const measure = measurer(source, links)
      // The first drafts of NetJSON said "weight".
      const costs = links.map(({ cost, weight }) => cost ?? weight)
      const deliveryOf = scaleOf(
        source,
        metric ?? '',
        costs.filter((cost) => cost !== undefined),
      )
      links.forEach((link, index) => {
        const [from, to, cost] = [idOf(link.source), idOf(link.target), costs[index]]
        const delivery = link.properties?.status === 'down' ? 0 : cost === undefined ? undefined : deliveryOf?.(cost)
        if (!prefixes.has(from) && !prefixes.has(to)) graph.link(from, to, measure(link, delivery))
      })
    }
    return graph.topology('NetJSON')
  },
}

export function isNetJson(tree: Tree): boolean {
  const isUntyped = 'links' in tree && 'protocol' in tree && 'metric' in tree
  return isUntyped || /^(Network(Graph|Collection|Routes)|Device(Configuration|Monitoring))$/i.test(typeOf(tree))
}

/** The keys under which each graph is. The types of all else go to `others`. */
function graphsIn(tree: Tree, keys: PropertyKey[], others: Set<string>): PropertyKey[][] {
  const { collection } = tree
  if (Array.isArray(collection) && keys.length < 2 * MAX_DEPTH)
    return collection.flatMap((one, index) =>
      isTree(one) ? graphsIn(one, [...keys, 'collection', index], others) : [],
    )
  if (/^(NetworkGraph)?$/i.test(typeOf(tree))) return [keys]
  others.add(typeOf(tree))
  return []
}

/** From a cost to the share of frames that get through in a direction, if the metric tells it. */
function scaleOf({ path, remarks }: Source, metric: string, costs: number[]): ((cost: number) => number) | undefined {
  const taken = (how: string, scale: (cost: number) => number, say = remarks.note): typeof scale => {
    say(`${path}: with the metric "${excerpt(metric)}", each direction delivers ${how}`)
    return scale
  }
  const allWithin = (min: number, max: number): boolean => costs.every((cost) => cost >= min && cost <= max)
  if (costs.length === 0) return undefined
  if (/^etx/i.test(metric)) {
    const median = costs.toSorted((a, b) => a - b)[costs.length >> 1] ?? 0
    if (allWithin(OLSR_UNIT, Infinity))
      return taken(`1 / √(cost / ${OLSR_UNIT})`, (cost) => deliveryOfEtx(cost / OLSR_UNIT))
    // olsrd gives a cable a tenth of a perfect radio's cost.
    if (median >= 1 || costs.every((cost) => cost >= 1 || Math.abs(cost - 0.1) < 0.005))
      return taken('1 / √cost', deliveryOfEtx)
  } else if (/^tq$/i.test(metric)) {
    if (allWithin(0, 1)) return taken('the cost, as a share', (cost) => cost)
    const areBytes = allWithin(0, BEST_TQ) && costs.every(Number.isInteger)
    if (areBytes && 2 * costs.filter((cost) => cost > BEST_TQ / 8).length >= costs.length)
      return taken(`cost / ${BEST_TQ}`, (cost) => cost / BEST_TQ)
    const isDoubtful = areBytes && !costs.includes(1)
    if (allWithin(1, Infinity)) return taken('1 / cost', (cost) => 1 / cost, isDoubtful ? remarks.warn : remarks.note)
  }
  const message = `${path}: these costs in the metric "${excerpt(metric)}" say nothing of loss, so they are not used`
  remarks[allWithin(1, 1) ? 'ignore' : 'warn'](message)
  return undefined
}
