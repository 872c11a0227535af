import * as z from 'zod'
import { contentLines, inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { decimal } from '../../units.js'
import type { Reader } from '../input.js'
import { bothWays, delivering, Graph } from '../parts/graph.js'
import type { Source } from '../source.js'
import { checked, firstOf, id, jsonOf, number, treeOf } from './json.js'

/** A cost is one over the share that gets from the router to its neighbour. */
interface Survey {
  routers: { id: string; aliases: string[] }[]
  links: { router: string; neighbor: string; cost: number }[]
  clients: number
}

const DOT = /^digraph\b/
const CLIENT_LABEL = /^(TT|HNA)$/

const documentSchema = z.object({
  vis: z.array(
    z.object({
      primary: id,
      secondary: z.array(id).default([]),
      neighbors: z.array(z.object({ router: id, neighbor: id, metric: number })).default([]),
      clients: z.array(z.unknown()).default([]),
    }),
  ),
})

const linesSchema = z.array(
  z.union(
    [
      z.object({ primary: id }),
      z.object({ secondary: id, of: id }),
      z.object({ router: id, neighbor: id, label: number }),
      z.object({ router: id, gateway: id, label: z.string().regex(CLIENT_LABEL) }),
    ],
    { error: 'expected a "primary", a "secondary", or a "router" with a "neighbor" and a "label"' },
  ),
)

/** Any of batadv-vis's three outputs: dot, json and jsondoc. */
export const batadvVis: Reader = {
  name: 'batadv-vis',
  summary: "batadv-vis's output",
  recognise(source) {
    if (source.offsetOf(DOT) !== undefined) return /^\s*subgraph "cluster_/m.test(source.head()) ? 'surely' : undefined
    const line = firstOf(jsonOf(source)) ?? {}
    const isLine = 'primary' in line || 'of' in line || ('router' in line && 'label' in line)
    return isLine || Array.isArray(treeOf(source).vis) ? 'surely' : undefined
  },
  read(source) {
    const read = source.offsetOf(DOT) !== undefined ? readDot : Array.isArray(jsonOf(source)) ? readLines : readDocument
    const { routers, links, clients } = read(source)
    const graph = new Graph(source)
    graph.declare(routers)
    for (const { router, neighbor, cost } of links)
      graph.link(router, neighbor, bothWays(delivering(cost > 0 ? Math.min(1, 1 / cost) : 0)))
    if (clients > 0) source.remarks.ignore(`${source.path}: ${clients} client(s), which do not route`)
    return graph.topology('batadv-vis')
  },
}

function readDocument(source: Source): Survey {
  const { vis } = checked(source, documentSchema)
  return {
    routers: vis.map(({ primary, secondary, neighbors }) => {
      return { id: primary, aliases: [...secondary, ...neighbors.map(({ router }) => router)] }
    }),
    links: vis.flatMap(({ primary, neighbors }) =>
      neighbors.map(({ neighbor, metric }) => ({ router: primary, neighbor, cost: metric })),
    ),
    clients: vis.reduce((count, { clients }) => count + clients.length, 0),
  }
}

function readLines(source: Source): Survey {
  const survey: Survey = { routers: [], links: [], clients: 0 }
  for (const line of checked(source, linesSchema)) {
    if ('primary' in line) survey.routers.push({ id: line.primary, aliases: [] })
    else if ('of' in line) survey.routers.push({ id: line.of, aliases: [line.secondary] })
    else if ('neighbor' in line) survey.links.push({ ...line, cost: line.label })
    else survey.clients++
  }
  return survey
}

/** Only as much of dot as batadv-vis writes: a cluster for each router, with its primary address first. */
function readDot(source: Source): Survey {
  const survey: Survey = { routers: [], links: [], clients: 0 }
  const offset = source.offsetOf(DOT) ?? 0
  source.ignoreTitle(offset)
  const blanked = source.text().slice(0, offset).replace(/.+/g, '') + source.text().slice(offset)
  for (const { text, place } of contentLines(blanked, source.path)) {
    const [, cluster] = /^subgraph "cluster_([^"]+)" \{$/.exec(text) ?? []
    const [, member] = /^"([^"]+)"(?: \[peripheries=2\])?$/.exec(text) ?? []
    const [, router = '', neighbor = '', label = ''] =
      /^"([^"]+)" -> "([^"]+)" ?\[label="([^"]+)"\];?$/.exec(text) ?? []
    if (cluster !== undefined) survey.routers.push({ id: cluster, aliases: [] })
    else if (member !== undefined) survey.routers.at(-1)?.aliases.push(member)
    else if (CLIENT_LABEL.test(label)) survey.clients++
    else if (decimal(label) >= 0) survey.links.push({ router, neighbor, cost: decimal(label) })
    else if (!/^(digraph[^{]*\{?|\{|\})$/.test(text))
      throw inputError(place, `batadv-vis does not write "${excerpt(text)}"; give another graph as a list of edges`)
  }
  return survey
}
