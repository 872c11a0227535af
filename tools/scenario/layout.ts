import { inputError } from '../../daemon/host/text-file.js'
import { excerpt } from '../../src/base/errors.js'
import type { Draft } from './draft.js'
import { grid, randomWaypoint } from './generators.js'
import type { Direction, FixedLink, Layout, LinkQuality, Span } from './model.js'
import type { Files } from './readers/files.js'
import type { Warn } from './readers/input.js'
import { NodeNames } from './readers/parts/node-names.js'
import { type DirectionSpec, LAYOUT_KEYS, type QualitySpec, type ScenarioSpec } from './schema.js'
import { type Track, trackOf } from './track.js'

const SPACING_M = { links: 200, shared: 200, wifi: 35 }
const QUALITY_KEYS = {
  rate: 'rateBps',
  delay: 'delayMs',
  jitter: 'jitterMs',
  loss: 'loss',
  burst: 'burstFrames',
  queue: 'queue',
} as const

export interface Network {
  ids: string[]
  layout: Layout
}

export function networkOf(draft: Draft, seed: number, durationMs: number, files: Files): Network {
  const { spec, placeOf } = draft
  const [key, second] = LAYOUT_KEYS.filter((name) => spec[name] !== undefined)
  if (key && second) throw inputError(placeOf(second), `the nodes are already given by "${key}": keep one of the two`)
  if (spec.activity !== undefined && spec.mobility === undefined)
    throw inputError(
      placeOf('activity'),
      'an activity file needs the trace that it belongs to: give that as --mobility',
    )
  const { chain, waypoint, nodes, links } = spec
  const spacingM = SPACING_M[spec.radio?.medium ?? 'links']
  if (chain !== undefined) return numbered(grid({ rows: 1, columns: chain + 1 }, spacingM, placeOf('chain')))
  if (spec.grid) return numbered(grid(spec.grid, spec.grid.spacing ?? spacingM, placeOf('grid')))
  if (waypoint) return numbered(randomWaypoint(waypoint, seed, durationMs, placeOf('waypoint')))
  if (nodes) return positioned(nodes, draft)
  if (links) return listed(links, draft, files.warn)
  const input = files.network(spec)
  if (!input) {
    throw inputError(placeOf(), 'no nodes are given: name a scenario, or use --chain, --mobility or --topology')
  }
  if (input.kind === 'topology') return linked(input.ids, input.links, draft)
  const stated = spec.activity === undefined ? input.onAir : activityOf(spec.activity, input.ids, files)
  const onAir = spec.onAir === 'always' ? undefined : (stated ?? (spec.onAir && input.listed))
  return { ids: input.ids, layout: { kind: 'tracks', tracks: input.tracks, onAir } }
}

function activityOf(path: string, ids: string[], files: Files): Span[][] {
  const spans = files.activity(path)
  const known = new Set(ids)
  const stranger = [...spans.keys()].find((id) => !known.has(id))
  if (stranger !== undefined)
    throw inputError(path, `the trace has no node ${excerpt(stranger)}: give the two files of one export`)
  if (spans.size < ids.length)
    files.warn(`${path}: it leaves out ${ids.length - spans.size} node(s), which are always on the air`)
  return ids.map((id) => spans.get(id) ?? [{ fromMs: 0, toMs: Infinity }])
}

function numbered(tracks: Track[]): Network {
  return { ids: tracks.map((_, node) => String(node)), layout: { kind: 'tracks', tracks } }
}

function positioned(nodes: NonNullable<ScenarioSpec['nodes']>, { placeOf }: Draft): Network {
  const ids = new Map<string, string>()
  const tracks = nodes.map(({ id, x, y, z = 0, moves = [] }, index) => {
    const twin = ids.get(id.toLowerCase())
    if (twin !== undefined) {
      const why = twin === id ? '' : `, and "${excerpt(id)}" differs only in case`
      throw inputError(placeOf('nodes', index, 'id'), `there is already a node "${excerpt(twin)}"${why}: rename one`)
    }
    ids.set(id.toLowerCase(), id)
    return trackOf(
      { x, y, z },
      moves.map(({ at, speed, ...to }) => ({ atMs: at, to, speedMps: speed })),
    )
  })
  return { ids: [...ids.values()], layout: { kind: 'tracks', tracks } }
}

function listed(specs: NonNullable<ScenarioSpec['links']>, draft: Draft, warn: Warn): Network {
  const names = new NodeNames(warn)
  const pairs = new Set<string>()
  const links = specs.map((spec, index): FixedLink => {
    const [a = 0, b = 0] = spec.between.map((id) => names.indexOf(id, () => draft.placeOf('links', index)))
    if (a === b || pairs.has(`${a} ${b}`)) {
      throw inputError(
        draft.placeOf('links', index),
        a === b ? 'a link needs two nodes' : 'this link is listed twice; use "reverse"',
      )
    }
    pairs.add(`${a} ${b}`).add(`${b} ${a}`)
    const forward = directionOf(spec, () => draft.placeOf('links', index))
    const reverse = directionOf(spec.reverse ?? {}, () => draft.placeOf('links', index, 'reverse'))
    return { a, b, isUp: spec.up ?? true, forward, reverse: { ...forward, ...reverse } }
  })
  return linked(names.ids, links, draft)
}

function directionOf({ pathLoss, signal, ...spec }: DirectionSpec, place: () => string): Direction {
  if (pathLoss !== undefined && signal !== undefined) throw inputError(place(), 'give "pathLoss" or "signal", not both')
  if (pathLoss !== undefined) return { ...qualityOf(spec), level: { pathLossDb: pathLoss } }
  return signal === undefined ? qualityOf(spec) : { ...qualityOf(spec), level: { signalDbm: signal } }
}

/** A link's own value goes before the radio's, but not before a flag's. */
function linked(ids: string[], links: FixedLink[], draft: Draft): Network {
  const flagged = Object.entries(QUALITY_KEYS).flatMap(([key, field]): string[] =>
    draft.isOverridden('radio', key) ? [field] : [],
  )
  const own = (quality: Direction): Direction => {
    return Object.fromEntries(Object.entries(quality).filter(([field]) => !flagged.includes(field)))
  }
  return {
    ids,
    layout: {
      kind: 'links',
      links: links.map((link) => ({ ...link, forward: own(link.forward), reverse: own(link.reverse) })),
    },
  }
}

export function qualityOf(spec: QualitySpec): Partial<LinkQuality> {
  const given = Object.entries(QUALITY_KEYS).map(([key, field]) => [field, spec[key as keyof QualitySpec]] as const)
  return Object.fromEntries(given.filter(([, value]) => value !== undefined))
}
