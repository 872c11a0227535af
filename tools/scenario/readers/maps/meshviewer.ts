import * as z from 'zod'
import { inputError } from '../../../../daemon/host/text-file.js'
import type { Reader, Topology } from '../input.js'
import { bothWays, delivering, Graph } from '../parts/graph.js'
import type { Source } from '../source.js'
import { checked, firstOf, id, isTree, number, placeOf, type Tree, treeOf } from './json.js'
import { linkSchema, measurer } from './link-list.js'

const mapSchema = z.object({
  nodes: z.array(z.object({ node_id: id, is_online: z.boolean().nullish() })),
  links: z.array(linkSchema.extend({ type: z.string().nullish() })),
})

const graphSchema = z.object({
  batadv: z.object({
    nodes: z.array(z.object({ id, node_id: id.nullish() })),
    links: z.array(z.object({ source: z.int(), target: z.int(), tq: number.nullish() })),
  }),
})

export function isMeshviewer({ batadv, nodes }: Tree): boolean {
  const node = firstOf(isTree(nodes) ? Object.values(nodes) : nodes) ?? {}
  return (isTree(batadv) && 'links' in batadv) || 'nodeinfo' in node || ('node_id' in node && !('id' in node))
}

/** Freifunk's map data: meshviewer.json, or the graph.json that came before it. */
export const meshviewer: Reader = {
  name: 'meshviewer',
  summary: "meshviewer's JSON",
  recognise: (source) => (isMeshviewer(treeOf(source)) ? 'surely' : undefined),
  read(source) {
    const tree = treeOf(source)
    if ('batadv' in tree) return readGraph(source)
    if ('nodes' in tree && !('links' in tree))
      throw inputError(
        source.path,
        "this is meshviewer's list of nodes, with no links: name its graph.json or meshviewer.json",
      )
    return readMap(source)
  },
}

function readMap(source: Source): Topology {
  const { path, remarks } = source
  const { nodes, links } = checked(source, mapSchema)
  const offline = new Set(nodes.filter((node) => node.is_online === false).map((node) => node.node_id))
  const graph = new Graph(source)
  graph.declare(nodes.map((node) => ({ id: node.node_id })))
  const measure = measurer(source, links)
  for (const link of links) {
    const isDown = offline.has(link.source) || offline.has(link.target)
    graph.link(link.source, link.target, isDown ? bothWays(delivering(0)) : measure(link))
  }
  if (offline.size > 0) remarks.note(`${path}: ${offline.size} node(s) are offline; they count, and have no links`)
  const tunnels = links.filter(({ type }) => type === 'vpn').length
  if (tunnels > 0) remarks.note(`${path}: ${tunnels} link(s) are VPN tunnels, and are taken like the others`)
  return graph.topology('meshviewer')
}

/** Its links name nodes by their places, and "tq" is one over the share that is delivered. */
function readGraph(source: Source): Topology {
  const { nodes, links } = checked(source, graphSchema).batadv
  const ids = nodes.map((node) => node.node_id ?? node.id)
  const graph = new Graph(source)
  graph.declare(ids.map((one) => ({ id: one })))
  links.forEach(({ tq, ...link }, index) => {
    const [from, to] = [ids[link.source], ids[link.target]]
    const fault = (cause: string): Error => inputError(placeOf(source, ['batadv', 'links', index]), cause)
    if (from === undefined || to === undefined)
      throw fault(`${link.source} and ${link.target} must be places in the list of ${ids.length} nodes, from 0`)
    if (tq && tq < 1) throw fault(`"tq" is ${tq}; here it is 1 for a perfect link, and more for a worse one`)
    graph.link(from, to, bothWays(delivering(tq && 1 / tq)))
  })
  return graph.topology('meshviewer graph')
}
