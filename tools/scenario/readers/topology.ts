import { z } from 'zod'
import { inputError } from '../../../daemon/host/text-file.js'
import { validate } from '../../../daemon/host/validate.js'
import { excerpt, messageOf } from '../../../src/base/errors.js'
import { checkCount } from '../limits.js'
import type { Direction, FixedLink } from '../model.js'
import { decimal, numberOrText, parseQuantity } from '../units.js'
import type { Reader, Topology, Warn } from './input.js'

/** Real maps write one id as a number here and as a string there. */
const id = numberOrText.transform(String)
const number = z.preprocess(
  (value) => (typeof value === 'string' ? decimal(value.trim()) : value),
  z.number({ error: 'expected a number' }),
)
const delivery = number.pipe(z.number().min(0).max(1)).nullish()

/** Maps have keys of their own, so one of these names may hold anything. */
const levels = { pathLoss: z.unknown().optional(), signal: z.unknown().optional() }

const graphSchema = z.object({
  type: z.string().optional(),
  metric: z.string().nullish(),
  nodes: z.array(z.object({ id })).optional(),
  links: z.array(
    z.object({
      source: id,
      target: id,
      source_tq: delivery,
      target_tq: delivery,
      cost: number.nullish(),
      ...levels,
      properties: z.object(levels).optional().catch(undefined),
    }),
  ),
})

type GraphLink = z.output<typeof graphSchema>['links'][number]

export const map: Reader = {
  name: 'netjson',
  summary: 'a map in JSON',
  recognise: (source) =>
    /^[{[]/.test(source.firstLines()[0]?.text ?? '') && /"(source|type)"\s*:|"links"\s*:\s*\[\s*\]/.test(source.text())
      ? 'surely'
      : undefined,
  read(source) {
    let json: unknown
    try {
      json = JSON.parse(source.text())
    } catch (error) {
      throw inputError(source.path, `it is not valid JSON (${messageOf(error).replace(/\s+/g, ' ')})`)
    }
    return readTopology(json, source.path, source.remarks.warn)
  },
}

/** meshnet-lab's JSON, or a NetJSON NetworkGraph. Link quality becomes loss, and a path loss or a signal is kept. */
function readTopology(json: unknown, path: string, warn: Warn): Topology {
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
  let unread: number | undefined
  for (const [index, link] of links.entries()) {
    const [a, b] = [indexOf(link.source), indexOf(link.target)]
    const both = typeof link.cost === 'number' ? fromCost?.(link.cost) : undefined
    const level = levelOf(link)
    if (!level) unread ??= index
    const forward = { ...lossAt(link.source_tq ?? both), ...level }
    const reverse = { ...lossAt(link.target_tq ?? both), ...level }
    // A map may list a link once from each end, and then each entry speaks for its own direction.
    const opposite = merged.get(`${b} ${a}`)
    if (opposite) Object.assign(opposite.reverse, forward)
    else if (a !== b) merged.set(`${a} ${b}`, { a, b, isUp: true, forward, reverse })
  }
  if (unread !== undefined)
    warn(`${path}: links.${unread}: a "signal" that is not like -70 dBm, or a "pathLoss" not like 86 dB, is not used`)
  const ids = [...indexes.keys()]
  if (ids.length === 0) throw inputError(path, 'it has no nodes')
  if (declared > 0 && declared < ids.length) {
    warn(
      `${path}: ${ids.length - declared} node(s) appear only in links, such as "${excerpt(ids[declared])}"; they are added`,
    )
  }
  return { kind: 'topology', format: isNetJson ? 'NetJSON' : 'meshnet-lab', ids, links: [...merged.values()] }
}

/** Undefined if the link has one that cannot be read. */
function levelOf(link: GraphLink): Direction | undefined {
  const [pathLoss, signal] = [link.pathLoss ?? link.properties?.pathLoss, link.signal ?? link.properties?.signal]
  const given = pathLoss ?? signal
  if (given === undefined || given === null) return {}
  if (typeof given !== 'string' && typeof given !== 'number') return undefined
  const isLoss = given === pathLoss
  const value = parseQuantity(isLoss ? 'attenuation' : 'power', given)
  // A signal of 0 or more is a driver's "unknown", or a percentage.
  if (typeof value === 'string' || (isLoss ? value < 0 : value >= 0)) return undefined
  return { level: isLoss ? { pathLossDb: value } : { signalDbm: value } }
}

function lossAt(delivered: number | undefined): Direction {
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
