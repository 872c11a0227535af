import * as z from 'zod'
import { inputError } from '../../../../daemon/host/text-file.js'
import type { Reader } from '../input.js'
import { delivering, Graph } from '../parts/graph.js'
import { checked, firstOf, id, share, treeOf } from './json.js'

const address = z.object({ ipAddress: id })
const quality = { linkQuality: share, neighborLinkQuality: share }
const schema = z.object({
  topology: z.array(z.object({ lastHopIP: id, destinationIP: id, ...quality })).optional(),
  links: z.array(z.object({ localIP: id, remoteIP: id, ...quality })).default([]),
  mid: z
    .array(z.object({ ipAddress: id.optional(), main: address.optional(), aliases: z.array(address).default([]) }))
    .default([]),
})

/** What olsrd's jsoninfo plugin gives for /topology or /all; or for /links, which are one router's own. */
export const olsr: Reader = {
  name: 'olsr',
  summary: "olsrd's jsoninfo",
  recognise(source) {
    const { topology, links, data } = treeOf(source)
    const hasTable = Array.isArray(topology) ? topology.length === 0 || 'lastHopIP' in (firstOf(topology) ?? {}) : false
    const isWrapped = Array.isArray(data) && /"lastHopIP"/.test(source.head())
    return hasTable || isWrapped || 'remoteIP' in (firstOf(links) ?? {}) ? 'surely' : undefined
  },
  read(source) {
    // Early releases wrap each table in an object of its own.
    const { data } = treeOf(source)
    const parts = Array.isArray(data)
      ? data.map((_, index) => checked(source, schema, ['data', index]))
      : [checked(source, schema)]
    const table = parts.flatMap(({ topology = [] }) => topology)
    const own = parts.flatMap(({ links }) => links)
    const entries =
      table.length > 0 ? table : own.map((link) => ({ ...link, lastHopIP: link.localIP, destinationIP: link.remoteIP }))
    if (entries.length === 0) throw inputError(source.path, 'its "topology" is empty: ask a router that has neighbours')
    if (table.length === 0)
      source.remarks.warn(`${source.path}: it has one router's links only; ask jsoninfo for /topology to get all`)
    else if (own.length > 0) source.remarks.ignore(`${source.path}: "links", since "topology" has them too`)
    const named = new Set(entries.flatMap((entry) => [entry.lastHopIP, entry.destinationIP]))
    const routers = parts
      .flatMap(({ mid }) => mid)
      .map(({ ipAddress, main, aliases }) => ({
        id: main?.ipAddress ?? ipAddress ?? '',
        aliases: aliases.map((alias) => alias.ipAddress),
      }))
      .filter((router) => [router.id, ...router.aliases].some((one) => named.has(one)))
    const graph = new Graph(source)
    graph.declare([...[...named].map((one) => ({ id: one })), ...routers])
    // The last hop has measured what it hears, and has been told what its neighbour hears.
    for (const { lastHopIP, destinationIP, linkQuality, neighborLinkQuality } of entries)
      graph.link(lastHopIP, destinationIP, {
        forward: delivering(neighborLinkQuality),
        reverse: delivering(linkQuality),
      })
    return graph.topology('olsrd jsoninfo')
  },
}
