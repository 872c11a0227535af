import * as z from 'zod'
import { inputError } from '../../../../daemon/host/text-file.js'
import type { Reader, Topology } from '../input.js'
import { Graph } from '../parts/graph.js'
import { listOf, type Source } from '../source.js'
import { checked, firstOf, id, type Tree, treeOf } from './json.js'
import { endsOf, linkSchema, measurer } from './link-list.js'
import { isMeshviewer } from './meshviewer.js'
import { isNetJson } from './netjson.js'

const QUALITY_KEY = /^(cost|weight|value|quality|tq|etx|lq|pdr|rssi|snr|.*loss.*|bw|bandwidth.*|delay.*|latency.*)$/i

const nodeSchema = z.preprocess(
  (node) => (typeof node === 'object' ? node : { id: node }),
  z.object({ id: id.optional(), name: id.optional().catch(undefined) }),
)
const schema = z.object({
  directed: z.boolean().optional().catch(undefined),
  nodes: z.array(nodeSchema).default([]),
  links: z.array(linkSchema).optional(),
  edges: z.array(linkSchema).optional(),
})

function isNodeLink(tree: Tree): boolean {
  const links = tree.links ?? tree.edges
  const hasLinks = Array.isArray(links) && (links.length === 0 || 'source' in (firstOf(links) ?? {}))
  return hasLinks && !isNetJson(tree) && !isMeshviewer(tree)
}

const isNetworkX = (tree: Tree): boolean => ['directed', 'multigraph', 'edges'].some((key) => key in tree)

export const meshnetLab: Reader = {
  name: 'meshnet-lab',
  summary: "meshnet-lab's JSON",
  recognise: (source) => (isNodeLink(treeOf(source)) && !isNetworkX(treeOf(source)) ? 'surely' : undefined),
  read: (source) => readNodeLink(source, 'meshnet-lab'),
}

export const networkX: Reader = {
  name: 'networkx',
  summary: "NetworkX's node-link JSON",
  recognise: (source) => (isNodeLink(treeOf(source)) && isNetworkX(treeOf(source)) ? 'surely' : undefined),
  read: (source) => readNodeLink(source, 'NetworkX node-link'),
}

function readNodeLink(source: Source, format: string): Topology {
  const { path, remarks } = source
  const tree = treeOf(source)
  const { directed, nodes, edges, links = edges } = checked(source, schema)
  if (!links) throw inputError(path, 'it has neither "links" nor "edges": check --format')
  // Names need not differ, so they stand for ids only where they do.
  const areNamed = new Set(nodes.map(({ name }) => name)).size === nodes.length
  const ids = nodes.map((node, place) => node.id ?? (areNamed ? node.name : undefined) ?? String(place))
  // NetworkX wrote "graph" as a list only while it named nodes by their places.
  const idOf = endsOf(source, ids, links, Array.isArray(tree.graph))
  const measure = measurer(source, links)
  const graph = new Graph(source)
  graph.declare(ids.map((one) => ({ id: one })))
  for (const link of links) graph.link(idOf(link.source), idOf(link.target), measure(link))
  const oneSided = directed ? graph.countOneSided() : 0
  if (oneSided > 0)
    remarks.warn(`${path}: ${oneSided} link(s) are listed one way only, and are taken to work both ways`)
  const unused = Object.keys(firstOf(tree.links ?? tree.edges) ?? {}).filter((key) => QUALITY_KEY.test(key))
  if (unused.length > 0)
    remarks.warn(`${path}: a link's ${listOf(unused)} is not used; "source_tq" and "target_tq" give its loss`)
  return graph.topology(format)
}
