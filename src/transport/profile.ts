import { type Option, settleOptions } from '../base/options.js'
import type { Packet } from '../wire/packet.js'
import type { Classifier, ClassifierHost } from './classifiers/classifier.js'
import type { CongestionControl, CongestionHost } from './congestion/congestion-control.js'
import type { LossControl, LossHost } from './loss/loss-control.js'
import type { Mobility, MobilityHost } from './mobility/mobility.js'
import type { Timing } from './timing/timing.js'

/** A transport is one part of each kind, and what those need from the network and the receiver. */
export interface Parts {
  loss: (host: LossHost) => LossControl
  congestion: (host: CongestionHost) => CongestionControl
  timing: () => Timing
  classifier?: (host: ClassifierHost) => Classifier
  mobility?: (host: MobilityHost) => Mobility
  /** In segments. Left out, it is RFC 5681's. */
  initialWindow?: number | undefined
  notices?: Packet['notices']
  usesEcn?: boolean
  /** Its ACKs carry the arrival time and hop count of the packet that they answer. */
  reportsArrivals?: boolean
  /** Its data packets count the queues that they meet, and its ACKs report that. */
  reportsBacklog?: boolean
  /** Its receiver says its latest ACK again on a new route. */
  repeatsAcks?: boolean
}

/** A transport with its options settled. */
export interface Profile extends Parts {
  name: string
  /** The name with the options that differ from their defaults, as a user would write it. */
  label: string
}

export type { Option }

export interface Transport<Key extends string = string> {
  name: string
  summary: string
  source: string
  options: Record<Key, Option>
  parts(values: NoInfer<Record<Key, number>>): Parts
}

/** Infers the values that `parts` gets from `options`. */
export function defineTransport<Key extends string>(transport: Transport<Key>): Transport {
  return transport
}

export function option(value: number, min: number, max: number, describe: string): Option {
  return { default: value, min, max, isWhole: false, describe }
}

export function count(value: number, max: number, describe: string): Option {
  return { ...option(value, 1, max, describe), isWhole: true }
}

/** `settings` are each KEY=VALUE. */
export function profileOf(transport: Transport, settings: string[] = []): Profile {
  const { values, label } = settleOptions(transport.name, transport.options, settings)
  return { ...transport.parts(values), name: transport.name, label }
}
