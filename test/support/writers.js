// Each format that is read, written as its own tool writes it. A writer is [the name for --format, what `inspect` calls it, write].
const lines = (rows) => `${rows.join('\n')}\n`
const json = (value) => JSON.stringify(value, undefined, 1)

/** `steps` has, for each time, each node's place. */
const sightings = ({ ids, steps }) =>
  steps.flatMap(({ time, places }) => places.map(([x, y], node) => ({ time, id: ids[node], x, y })))
const byNode = (trace) => trace.ids.map((id) => sightings(trace).filter((one) => one.id === id))

function ns2(trace) {
  const moves = (track) =>
    track.slice(1).map(({ id, time, x, y }, leg) => {
      const from = track[leg]
      const speed = Math.hypot(x - from.x, y - from.y) / (time - from.time)
      return `$ns_ at ${from.time} "$node_(${id}) setdest ${x} ${y} ${speed}"`
    })
  const start = ({ id, x, y }) => [`$node_(${id}) set X_ ${x}`, `$node_(${id}) set Y_ ${y}`]
  return lines(byNode(trace).flatMap((track) => [...start(track[0]), ...moves(track)]))
}

function fcd({ ids, steps }) {
  const vehicle = ([x, y], node) => `  <vehicle id="${ids[node]}" x="${x}" y="${y}" speed="0.00"/>`
  const step = ({ time, places }) => [`<timestep time="${time}">`, ...places.map(vehicle), '</timestep>']
  return lines(['<?xml version="1.0" encoding="UTF-8"?>', '<fcd-export>', ...steps.flatMap(step), '</fcd-export>'])
}

const table = (header, rowsOf) => (input, delimiter) =>
  lines([...header, ...rowsOf(input)].map((cells) => cells.join(delimiter)))
const timeFirst = (trace) => sightings(trace).map(({ time, id, x, y }) => [time, id, x, y])
const nodeFirst = (trace) =>
  byNode(trace)
    .flat()
    .map(({ time, id, x, y }) => [id, time, x, y])
const waypoints = (trace) => byNode(trace).map((track) => track.flatMap(({ time, x, y }) => [time, x, y]))

export const TRACE_WRITERS = [
  ['ns2', 'ns-2 movement', ns2],
  ['bonnmotion', 'BonnMotion', table([], waypoints)],
  ['fcd', 'SUMO FCD', fcd],
  ['positions', 'table of positions', table([['time', 'node', 'x', 'y']], timeFirst)],
  ['positions', 'table of positions', table([['id', 't', 'x', 'y']], nodeFirst)],
  ['positions', 'table of positions', table([], timeFirst)],
  ['positions-by-node', 'table of positions', table([], nodeFirst)],
]

/** A contact is {a, b, start, end}, in whole steps of 20 s. */
const spans = (contacts) => contacts.map(({ a, b, start, end }) => [a, b, start, end])
const inOrder = (rows) => rows.sort(([one], [other]) => one - other)
const events = (contacts) =>
  inOrder(
    contacts.flatMap(({ a, b, start, end }) => [
      [start, 'CONN', a, b, 'up'],
      [end, 'CONN', a, b, 'down'],
    ]),
  )
const meetings = (contacts) =>
  inOrder(
    contacts.flatMap(({ a, b, start, end }) =>
      Array.from({ length: (end - start) / 20 }, (_, step) => [end - 20 * step, a, b]),
    ),
  )

export const CONTACT_WRITERS = [
  ['contacts', 'contact trace', table([], spans)],
  ['contacts', 'contact trace', table([['id1', 'id2', 'start', 'end']], spans)],
  ['one', 'ONE connections', table([], events)],
  ['proximity', 'proximity trace', table([], meetings)],
  ['proximity', 'proximity trace', table([['t', 'i', 'j']], meetings)],
]

/** A link is {a, b, share}, and delivers that share each way. */
const idsOf = (links) => [...new Set(links.flatMap(({ a, b }) => [a, b]))]
const both = (links) => links.flatMap((link) => [link, { ...link, a: link.b, b: link.a }])
const withTq = ({ a, b, share }) => ({ source: a, target: b, source_tq: share, target_tq: share })
const graph = (metric, costOf) => (links) => ({
  type: 'NetworkGraph',
  metric,
  nodes: idsOf(links).map((id) => ({ id, local_addresses: [`${id}-radio`] })),
  links: links.map(({ a, b, share }) => ({ source: a, target: `${b}-radio`, cost: costOf(share) })),
})

function meshviewerGraph(links) {
  const ids = idsOf(links).reverse()
  const placed = links.map(({ a, b, share }) => ({ source: ids.indexOf(a), target: ids.indexOf(b), tq: 1 / share }))
  return json({ version: 1, batadv: { nodes: ids.map((id) => ({ id: `mac-${id}`, node_id: id })), links: placed } })
}

function olsr(links) {
  const entry = ({ a, b, share }) => ({
    lastHopIP: a,
    destinationIP: b,
    linkQuality: share,
    neighborLinkQuality: share,
  })
  return json({ topology: both(links).map(entry) })
}

function visDocument(links) {
  const neighbor = ({ a, b, share }) => ({ router: `${a}-2`, neighbor: `${b}-2`, metric: String(1 / share) })
  const router = (id) => ({
    primary: id,
    secondary: [`${id}-2`],
    neighbors: both(links)
      .filter(({ a }) => a === id)
      .map(neighbor),
  })
  return json({ source_version: '2023.0', vis: idsOf(links).map(router) })
}

function visLines(links) {
  const routers = idsOf(links).flatMap((id) => [
    { primary: id },
    { secondary: `${id}-2`, of: id },
    { router: id, gateway: 'phone', label: 'TT' },
  ])
  const entries = both(links).map(({ a, b, share }) => ({ router: a, neighbor: `${b}-2`, label: String(1 / share) }))
  return lines([...routers, ...entries].map((line) => JSON.stringify(line)))
}

function visDot(links) {
  const cluster = (id) => [`\tsubgraph "cluster_${id}" {`, `\t\t"${id}"`, `\t\t"${id}-2" [peripheries=2]`, '\t}']
  const edge = ({ a, b, share }) => `\t"${a}" -> "${b}-2" [label="${1 / share}"]`
  return lines(['digraph {', ...idsOf(links).flatMap(cluster), ...both(links).map(edge), '}'])
}

/** Those with a fourth item cannot say how good a link is. */
export const MAP_WRITERS = [
  ['edges', 'edge list', table([], (links) => links.map(({ a, b }) => [a, b])), 'lossless'],
  ['edges', 'edge list', table([], (links) => links.map(({ a, b }) => [a, b, -70])), 'lossless'],
  [
    'edges',
    'edge list',
    table([['source', 'target', 'pdr']], (links) => links.map(({ a, b, share }) => [a, b, share])),
  ],
  ['netjson', 'NetJSON', (links) => json(graph('etx', (share) => 1 / share ** 2)(links))],
  [
    'netjson',
    'NetJSON',
    (links) => json({ type: 'NetworkCollection', collection: [graph('TQ', (share) => 1 / share)(links)] }),
  ],
  ['meshnet-lab', 'meshnet-lab', (links) => json({ links: links.map(withTq) })],
  [
    'meshviewer',
    'meshviewer',
    (links) => json({ nodes: idsOf(links).map((id) => ({ node_id: id })), links: links.map(withTq) }),
  ],
  ['meshviewer', 'meshviewer graph', meshviewerGraph],
  ['olsr', 'olsrd jsoninfo', olsr],
  ['batadv-vis', 'batadv-vis', visDocument],
  ['batadv-vis', 'batadv-vis', visLines],
  ['batadv-vis', 'batadv-vis', visDot],
  [
    'networkx',
    'NetworkX node-link',
    (links) =>
      json({
        directed: false,
        graph: {},
        nodes: idsOf(links).map((id) => ({ id })),
        edges: links.map(({ a, b }) => ({ source: a, target: b })),
      }),
    'lossless',
  ],
]
