// From `node-config` and the variables of the radio's classes to a scenario's keys.
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import type { Node } from './nodes.js'
import { bandwidthBps, numberIn } from './numbers.js'
import type { Classes, Setting, Settings } from './objects.js'
import type { Script } from './script.js'

/** The options of `node-config` when a node was made, and the classes of its parts as they stood then. */
export interface Equipment {
  options: Settings
  parts: Map<string, { className: string; settings: Settings }>
}

const LIGHT_MPS = 3e8
const ROUTING = ['aodv', 'dsr', 'dsdv']
const PARTS = {
  'netif_(0)': 'phyType',
  'mac_(0)': 'macType',
  'ifq_(0)': 'ifqType',
  'll_(0)': 'llType',
  antenna: 'antType',
}
const TRACING = /trace$|^(topoInstance|channel|channelType|addressType|toraDebug|wiredRouting)$/i
const RADIO_CLASSES = /^(phy|mac|antenna|propagation|ll|queue|cmupriqueue|channel)(\/|$)/
/** What the shared medium is like. */
const AS_MODELLED: Record<string, RegExp> = {
  llType: /^LL$/,
  ifqType: /^(Queue\/DropTail(\/PriQueue)?|CMUPriQueue)$/,
  antType: /^Antenna\/OmniAntenna$/,
}

export function equipmentOf(options: Settings, classes: Classes): Equipment {
  const parts = Object.entries(PARTS).map(([part, option]) => {
    const className = options.get(option)?.value ?? 'None'
    return [part, { className, settings: classes.settingsOf(className.toLowerCase()) }] as const
  })
  return { options, parts: new Map(parts) }
}

/** One node's radio, and the settings that went into it. */
class Reading {
  readonly radio: Record<string, string | number> = {}
  routing: string | undefined
  readonly used = new Set<Setting>()

  constructor(
    private readonly script: Script,
    private readonly node: Node,
  ) {
    const protocol = this.option('adhocRouting', (name) => ROUTING.includes(name.toLowerCase()))
    this.routing = protocol?.value.toLowerCase()
    for (const [name, pattern] of Object.entries(AS_MODELLED)) this.option(name, (value) => pattern.test(value))
    const queue = this.option('ifqLen', () => true)
    if (queue) this.radio.queue = Math.floor(this.parse(queue, (word) => numberIn(word, 'ifqLen', 1, 1e5)))
    if (this.option('macType', (name) => name === 'Mac/802_11')) this.readMac()
    if (this.option('phyType', (name) => name === 'Phy/WirelessPhy')) this.readRanges()
  }

  private readMac(): void {
    const mac = (name: string, read: (word: string) => number): number =>
      this.parse(this.variable('mac_(0)', name), read)
    // ns-2 takes a rate of 0 to mean the MAC's bandwidth.
    const rate = (name: string): string =>
      `${mac(name, (word) => (Number(word) === 0 ? mac('bandwidth_', bandwidthBps) : bandwidthBps(word))) / 1e6}mbit`
    Object.assign(this.radio, { medium: 'shared', rate: rate('dataRate_'), basicRate: rate('basicRate_') })
    const thresholdBytes = mac('RTSThreshold_', (word) => Math.floor(numberIn(word, 'RTSThreshold_', 0, 1e9)))
    this.radio.rtsThreshold = Math.min(thresholdBytes, 65_535)
  }

  /** Friis's equation, and with two rays the fourth power of the distance beyond where the two agree. */
  private readRanges(): void {
    const isModelled = (name: string): boolean => /^Propagation\/(TwoRayGround|FreeSpace)$/.test(name)
    const model = this.option('propType', isModelled) ?? this.option('propInstance', isModelled)
    if (!model) return
    const number = (part: string, name: string, fallback?: number): number => {
      const setting = this.variable(part, name)
      return !setting && fallback ? fallback : this.parse(setting, (word) => numberIn(word, name, 1e-300, 1e300))
    }
    const gain = (number('antenna', 'Gt_', 1) * number('antenna', 'Gr_', 1)) / number('netif_(0)', 'L_')
    const [powerW, wavelengthM] = [number('netif_(0)', 'Pt_'), LIGHT_MPS / number('netif_(0)', 'freq_')]
    const heightM = number('antenna', 'Z_', 1.5)
    const reachM = (threshold: string): number => {
      const ratio = (powerW * gain) / number('netif_(0)', threshold)
      const [freeM, twoRayM] = [(wavelengthM / (4 * Math.PI)) * Math.sqrt(ratio), heightM * ratio ** 0.25]
      // The thresholds are themselves rounded: ns-2's 250 m is 250.01.
      return Number((model.value.endsWith('FreeSpace') ? freeM : Math.min(freeM, twoRayM)).toPrecision(4))
    }
    // What is too weak to be sensed is not received either.
    const carrierSense = reachM('CSThresh_')
    Object.assign(this.radio, { range: Math.min(reachM('RXThresh_'), carrierSense), carrierSense })
  }

  private option(name: string, isTaken: (value: string) => boolean): Setting | undefined {
    const setting = this.node.equipment?.options.get(name)
    if (!setting || !isTaken(setting.value)) return undefined
    this.used.add(setting)
    return setting
  }

  private variable(part: string, name: string): Setting | undefined {
    const setting = (this.node.parts.get(part) ?? this.node.equipment?.parts.get(part))?.settings.get(name)
    if (setting) this.used.add(setting)
    return setting
  }

  private parse(setting: Setting | undefined, read: (word: string) => number): number {
    return this.script.at(setting?.place ?? this.node.place, () => read(setting?.value ?? ''))
  }
}

/** The scenario's `radio` and `routing`. Says what was taken, and warns of every setting that was not. */
export function radioSettings(script: Script): Record<string, unknown> {
  const readings = script.nodes.map((node) => new Reading(script, node))
  const [first] = readings
  if (!first) return {}
  checkOneChannel(script.nodes)
  const describe = ({ radio, routing }: Reading): string =>
    Object.entries({ ...radio, ...(routing ? { routing } : {}) })
      .map(([key, value]) => `${key} ${value}${/^(range|carrierSense)$/.test(key) ? ' m' : ''}`)
      .join(', ')
  const other = readings.findIndex((reading) => describe(reading) !== describe(first))
  const [node, reading] = [script.nodes[other], readings[other]]
  if (node && reading) {
    const both = `this node has ${describe(reading)}, and the first has ${describe(first)}`
    script.warn(`a scenario has one radio for all nodes, and takes the first one's: ${both}`, node.place)
  }
  const { path, remarks } = script.source
  remarks.note(`${path}: radio settings taken: ${describe(first) || 'none, since it has no node-config'}`)
  const left = untaken(script, new Set(readings.flatMap(({ used }) => [...used])))
  if (left.length > 0) remarks.warn(`${path}: radio settings not taken: ${left.join(', ')}`)
  return { radio: first.radio, ...(first.routing ? { routing: first.routing } : {}) }
}

function untaken({ nodes, classes }: Script, used: Set<Setting>): string[] {
  const left = new Set<string>()
  const add = (owner: string, settings: Iterable<Setting>): void => {
    for (const setting of settings) {
      const { name, value, place } = setting
      // An antenna's place on its node is set in many scripts, to nothing.
      if (
        place === undefined ||
        used.has(setting) ||
        TRACING.test(name) ||
        (/^[XY]_$/.test(name) && Number(value) === 0)
      )
        continue
      if (left.size < 50) left.add(excerpt(`${owner}${name} ${value}`))
    }
  }
  for (const options of new Set(nodes.map(({ equipment }) => equipment?.options))) add('-', options?.values() ?? [])
  for (const [type, settings] of classes.changed) if (RADIO_CLASSES.test(type)) add(`${type} `, settings.values())
  for (const { parts } of nodes) for (const part of parts.values()) add(`${part.type} `, part.settings.values())
  return [...left]
}

function checkOneChannel(nodes: Node[]): void {
  const channelOf = (node: Node | undefined): string | undefined => node?.equipment?.options.get('channel')?.value
  const other = nodes.find((node) => channelOf(node) !== channelOf(nodes[0]))
  if (other)
    throw inputError(
      other.place,
      'this node is on another channel than the first, and a scenario has one: use one -channel',
    )
}
