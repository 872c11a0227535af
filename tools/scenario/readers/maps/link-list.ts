// What NetJSON, meshnet-lab, meshviewer and NetworkX share: a list of nodes, and links with a source and a target.
import * as z from 'zod'
import type { Direction } from '../../model.js'
import { delivering, levelOf, type Measure } from '../parts/graph.js'
import type { Source } from '../source.js'
import { id, share } from './json.js'

/** Maps have keys of their own, so one of these names may hold anything. */
export const levels = { pathLoss: z.unknown().optional(), signal: z.unknown().optional() }

export const linkSchema = z.object({
  source: id,
  target: id,
  source_tq: share,
  target_tq: share,
  ...levels,
  properties: z.object(levels).optional().catch(undefined),
})

export type Link = z.output<typeof linkSchema>

/** How to measure each of these links. `fallback` is the share for a direction that has no quality of its own. */
export function measurer(source: Source, links: Link[]): (link: Link, fallback?: number) => Measure {
  const { path, remarks } = source
  const levelIn = ({ pathLoss, signal, properties }: Link): Direction | undefined =>
    levelOf(pathLoss ?? properties?.pathLoss, signal ?? properties?.signal)
  const unread = links.findIndex((link) => !levelIn(link))
  if (unread >= 0) {
    remarks.warn(
      `${path}: links.${unread}: a "signal" that is not like -70 dBm, or a "pathLoss" not like 86 dB, is not used`,
    )
  }
  // Nodes that had never heard each other would have no link. Maps that are put together from several sources, and
  // so have no figure for some links, write two zeros for others.
  const hasGaps = links.some((link) => (link.source_tq ?? link.target_tq ?? undefined) === undefined)
  const isBlank = (link: Link): boolean => hasGaps && link.source_tq === 0 && link.target_tq === 0
  const blanks = links.filter(isBlank).length
  if (blanks > 0) {
    remarks.warn(
      `${path}: ${blanks} link(s) have a quality of 0 both ways; like the links that have none, they are taken as ` +
        "not measured, and get the radio's loss. Remove them if they are dead",
    )
  }
  return (link, fallback) => {
    const [there, back] = isBlank(link) ? [] : [link.source_tq, link.target_tq]
    const level = levelIn(link)
    return {
      forward: { ...delivering(there ?? fallback), ...level },
      reverse: { ...delivering(back ?? fallback), ...level },
      isWhole: typeof there === 'number' && typeof back === 'number',
    }
  }
}

/** D3 and older NetworkX name a link's ends by their places in the list of nodes. Gives the id that an end means. */
export function endsOf(source: Source, ids: string[], links: Link[], isByPlace = false): (end: string) => string {
  const declared = new Set(ids)
  const ends = links.flatMap((link) => [link.source, link.target])
  const arePlaces = ends.every((end) => /^\d+$/.test(end) && Number(end) < ids.length)
  if (!arePlaces || (!isByPlace && ends.every((end) => declared.has(end)))) return (end) => end
  const isDoubtful = !isByPlace && ends.some((end) => declared.has(end))
  source.remarks[isDoubtful ? 'warn' : 'note'](
    `${source.path}: the ends of its links are taken as places in the list of nodes, counted from 0, and not as ids`,
  )
  return (end) => ids[Number(end)] ?? end
}
