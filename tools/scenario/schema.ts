// Version 1 of the scenario file. docs/scenarios.md describes it, and docs/scenario.schema.json is made from it.
import * as z from 'zod'
import { parseSwitch } from '../../daemon/config/switch.js'
import { DEFAULT_HOP_LIMIT } from '../../src/wire/packet.js'
import { MAX } from './limits.js'
import { decimal, numberOrText, parseQuantity, quantity } from './units.js'

const SCENARIO_VERSION = 1
export const MAX_SEED = 2 ** 32 - 1

/** Quotes around a number do not make it wrong. */
const unquoted = (value: unknown): unknown =>
  typeof value === 'string' && !Number.isNaN(decimal(value)) ? decimal(value) : value
const whole = (min: number, max: number): z.ZodType<number> => z.preprocess(unquoted, z.int().min(min).max(max))
/** YAML 1.2 reads "yes" and "on" as words. */
const switched = (value: unknown): unknown =>
  typeof value === 'string' || typeof value === 'number' ? (parseSwitch(String(value)) ?? value) : value
const onOrOff = z.preprocess(switched, z.boolean({ error: 'expected true or false' }))

const longest = `${MAX.durationMs / 3_600_000}h`
const time = quantity('time', '0s', longest)
const period = quantity('time', '1ms', longest)
const rate = quantity('rate', '1kbit', '10gbit')
const share = quantity('share', '0%', '100%')
const length = quantity('distance', '1m', '1000km')
const coordinate = quantity('distance', `-${MAX.metres}m`, `${MAX.metres}m`)
const speed = quantity('speed', '0.01m/s', '1000m/s')
const power = quantity('power', '-150dBm', '60dBm')
const attenuation = quantity('attenuation', '0dB', '300dB')
/** What a frame holds at the default MTU. */
export const MAX_SEGMENT_BYTES = 1367
export const MAX_DATAGRAM_BYTES = 1379
const segment = quantity('size', '1B', `${MAX_SEGMENT_BYTES}B`).describe('The largest payload of a segment')
const maxWindow = whole(1, 100_000).describe('A ceiling on the window, in segments')
const id = numberOrText.transform(String)
const pair = z.tuple([id, id])

const queue = numberOrText.transform((input, context) => {
  const [frames, ms] = [parseQuantity('frames', input), parseQuantity('time', input)]
  if (typeof frames === 'number' && frames >= 1 && frames <= 100_000) return { frames }
  if (typeof ms === 'number' && ms > 0 && ms <= 10_000) return { ms }
  context.addIssue('write a queue as 1 to 100000 frames, or as a time up to 10s, like 50ms')
  return z.NEVER
})

export const qualitySchema = z.strictObject({
  rate: rate.optional(),
  delay: quantity('time', '0s', '10s').optional(),
  jitter: quantity('time', '0s', '10s').optional().describe('The delay varies evenly by this much either way'),
  loss: share.optional(),
  burst: z.number().min(1).max(10_000).optional().describe('The mean length of a run of lost frames'),
  queue: queue.optional().describe('In frames, or as a time at the rate'),
})

const MEDIA = ['links', 'shared', 'wifi'] as const

const radio = qualitySchema.extend({
  medium: z.string().toLowerCase().pipe(z.enum(MEDIA)).optional().meta({ enum: MEDIA }),
  rateScope: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['link', 'node']))
    .optional()
    .meta({ enum: ['link', 'node'], description: 'With "node", all that a node sends shares one rate and queue' }),
  range: length.optional(),
  carrierSense: length.optional().describe('Default: 2.2 times the range'),
  failureReports: onOrOff.optional().describe('Whether an 802.11 medium tells routing when its retries run out'),
  residualLoss: share.optional().describe('Loss on an 802.11 medium that its retries do not hide'),
  basicRate: rate.optional().describe('For broadcasts and link-layer ACKs on the shared medium'),
  rtsThreshold: quantity('size', '0B', '65535B')
    .optional()
    .describe('On the shared medium, RTS/CTS goes before any longer frame. Default: never'),
  txPower: power.optional().describe('Wi-Fi. Default: 16dBm'),
  noise: power.optional().describe('Wi-Fi. Default: -94dBm'),
  sensitivity: power.optional().describe('Wi-Fi: no weaker frame is received. Default: -90dBm'),
  energyDetect: power.optional().describe('Wi-Fi: this much power makes the channel busy. Default: -85dBm'),
  fading: z
    .preprocess(
      unquoted,
      z.number().refine((order) => order === 0 || (order >= 0.5 && order <= 100), 'write 0 for none, or 0.5 to 100'),
    )
    .optional()
    .describe("Wi-Fi: Nakagami's m, or 0 for none. Default: 3"),
  referenceLoss: attenuation.optional().describe('Wi-Fi: the path loss at 1 m. Default: 46.7dB'),
  lossExponent: z.preprocess(unquoted, z.number().min(1).max(10)).optional().describe('Wi-Fi. Default: 3'),
  linkLoss: attenuation.optional().describe('Wi-Fi: the path loss of a listed link that gives none. Default: 80dB'),
  unlinkedLoss: attenuation
    .optional()
    .describe('Wi-Fi with listed links: the path loss between other nodes. Left out, they are hidden from each other'),
})

const place = { x: coordinate, y: coordinate, z: coordinate.optional() }
const positioned = z.strictObject({
  id,
  ...place,
  moves: z
    .array(z.strictObject({ at: time, ...place, speed: speed.optional().describe('Left out, the node jumps') }))
    .optional(),
})

const direction = qualitySchema.extend({
  pathLoss: attenuation.optional().describe('Wi-Fi: the mean loss'),
  signal: power.optional().describe('Wi-Fi: the mean signal, in place of a path loss'),
})

const link = direction.extend({
  between: pair,
  up: onOrOff.optional().describe('False for a link that an event brings up'),
  reverse: direction.optional().describe('Where the way from the second node to the first differs'),
})

const event = z.strictObject({
  at: time,
  every: period.optional(),
  up: pair.optional(),
  down: pair.optional(),
  partition: z.array(id).min(1).optional().describe('These nodes are cut off from the rest'),
  heal: z.preprocess(switched, z.literal(true)).optional().describe('Ends all partitions'),
  crash: id.optional(),
  reboot: id.optional().describe('Starts a node that has crashed, or restarts one'),
})

const flow = z.strictObject({
  from: id.optional(),
  to: id.optional(),
  random: whole(1, MAX.flows).optional().describe('This many flows, between nodes that the seed picks'),
  start: time.optional(),
  stop: time.optional(),
  size: quantity('size', '1B', '1000GB').optional(),
  rate: quantity('rate', '1bit', '10gbit').optional(),
  datagrams: quantity('size', '1B', `${MAX_DATAGRAM_BYTES}B`)
    .optional()
    .describe('Unreliable packets of this size, at the rate'),
  echo: period.optional().describe('An interactive flow: a byte this often, which the far end sends back'),
  transport: z.string().optional(),
  segment: segment.optional(),
  maxWindow: maxWindow.optional(),
})

export const scenarioSchema = z
  .strictObject({
    $schema: z.string().optional(),
    version: z
      .preprocess(
        unquoted,
        z.literal(SCENARIO_VERSION, { error: `this release reads version ${SCENARIO_VERSION} only` }),
      )
      .optional(),
    description: z.string().optional(),
    duration: period.optional(),
    seed: whole(0, MAX_SEED).optional(),
    chain: whole(1, DEFAULT_HOP_LIMIT)
      .optional()
      .describe('Nodes 0 to this number in a line, 200 m apart, or 35 m on Wi-Fi'),
    grid: z
      .strictObject({ rows: whole(1, MAX.nodes), columns: whole(1, MAX.nodes), spacing: length.optional() })
      .optional(),
    waypoint: z
      .strictObject({
        nodes: whole(2, MAX.nodes),
        width: length,
        height: length,
        speed,
        minSpeed: speed.optional().describe('With it, each leg has a speed between the two'),
        pause: time.optional(),
        static: share.optional().describe('The share of the nodes that never move: the first ones'),
      })
      .optional()
      .describe('Random waypoint'),
    mobility: z.string().optional().describe('A trace of movement or of contacts'),
    topology: z.string().optional().describe('A map, or a list of edges'),
    format: z.string().trim().toLowerCase().optional().describe("That file's format, where its content does not tell"),
    onAir: z
      .string()
      .toLowerCase()
      .pipe(z.enum(['listed', 'always']))
      .optional()
      .meta({ enum: ['listed', 'always'], description: 'With "listed", a node is off until its trace speaks of it' }),
    activity: z
      .string()
      .optional()
      .describe("SUMO's activity file, which says when each node of the trace is on the air"),
    scriptArgs: numberOrText.transform(String).optional().describe('The arguments of an ns-2 script'),
    nodes: z.array(positioned).min(1).max(MAX.nodes).optional(),
    links: z.array(link).min(1).optional(),
    radio: radio.optional(),
    events: z.array(event).optional(),
    flows: z.array(flow).max(MAX.flows).optional(),
    traffic: z.string().optional().describe('An ns-2 traffic file'),
    transport: z
      .string()
      .optional()
      .describe('For flows that name none. With several, split by commas, each gets a run'),
    segment: segment.optional(),
    maxWindow: maxWindow.optional(),
    routing: z.string().optional().describe('aodv (default), dsr, dsdv or ideal, with any options: ideal:delayMs=100'),
    plainAodv: onOrOff.optional().describe('No aid beyond RFC 3561'),
  })
  .meta({ title: 'Hopwise scenario' })

export type ScenarioSpec = z.output<typeof scenarioSchema>
export type QualitySpec = z.output<typeof qualitySchema>
export type DirectionSpec = z.output<typeof direction>
export type FlowSpec = z.output<typeof flow>
export type EventSpec = z.output<typeof event>

/** The keys whose values are ids. An id is a word even if it looks like a number: 1.10 is not 1.1. */
export const ID_KEYS = ['id', 'between', 'from', 'to', 'up', 'down', 'partition', 'crash', 'reboot']

/** A scenario has exactly one of these. */
export const LAYOUT_KEYS = ['chain', 'grid', 'waypoint', 'mobility', 'topology', 'nodes', 'links'] as const

export function jsonSchema(): object {
  return z.toJSONSchema(scenarioSchema, { io: 'input', target: 'draft-7' })
}
