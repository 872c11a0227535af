// Transports that get no word from the network, and guess.
import { QueueUsageClassifier } from '../classifiers/erott.js'
import { JitterClassifier } from '../classifiers/jtcp.js'
import { QueueRateClassifier } from '../classifiers/lda-rq.js'
import { RisingRttClassifier } from '../classifiers/welcome.js'
import { QueuedSegmentsClassifier } from '../classifiers/westwood-vt.js'
import { Door } from '../congestion/door.js'
import { defineTransport, option } from '../profile.js'
import { AbraTiming, FixedRtoTiming } from '../timing/back-off.js'
import { erottRatio, RescaledTiming, welcomeRatio } from '../timing/rescaled.js'
import { SOURCES } from './sources.js'
import { reno, sack, TCP_OPTIONS } from './tcp.js'

const threshold = option(0.5, 0, 1, 'Queue usage above this is congestion')
const backOff = option(2, 1, 2, 'A timeout that is taken for link failure multiplies the timer by this')
const surveyed = (name: string): string => `${name}, as surveyed in ${SOURCES.erott}`

export const END_TO_END = [
  defineTransport({
    name: 'erott',
    summary: 'Reno that tells losses apart by queue usage, and scales its timeout to a new route',
    source: SOURCES.erott,
    options: {
      ...TCP_OPTIONS,
      threshold,
      alpha: option(0.8, 0, 1, 'The weight of a new sample of queue usage'),
      timeoutAlpha: option(0.1, 0, 1, 'The share of queue usage that a timeout takes away'),
      backOff,
    },
    parts: (options) => ({
      ...reno(options),
      classifier: () => new QueueUsageClassifier(options),
      timing: () => new RescaledTiming(options, erottRatio),
      reportsArrivals: true,
    }),
  }),
  defineTransport({
    name: 'welcome',
    summary: 'Reno that takes a loss for congestion only while the round trip rises',
    source: surveyed('TCP-WELCOME'),
    options: { ...TCP_OPTIONS, margin: option(0, 0, 10, 'The share by which the round trip must have risen'), backOff },
    parts: (options) => ({
      ...reno(options),
      classifier: () => new RisingRttClassifier(options.margin),
      timing: () => new RescaledTiming(options, welcomeRatio),
    }),
  }),
  defineTransport({
    name: 'lda-rq',
    summary: 'Reno that tells congestion from channel loss by the range of one-way times',
    source: surveyed('LDA_RQ'),
    options: {
      ...TCP_OPTIONS,
      threshold,
      gap: option(3, 1, 100, 'The ratio of one-way times that shows a full queue'),
    },
    parts: (options) => ({
      ...reno(options),
      classifier: () => new QueueRateClassifier(options),
      reportsArrivals: true,
    }),
  }),
  defineTransport({
    name: 'jtcp',
    summary: 'Reno that takes duplicate ACKs for congestion only while its packets are being spread out',
    source: surveyed('JTCP'),
    options: TCP_OPTIONS,
    parts: (options) => ({ ...reno(options), classifier: (host) => new JitterClassifier(host), reportsArrivals: true }),
  }),
  defineTransport({
    name: 'westwood-vt',
    summary: "Reno that tells congestion from channel loss by Vegas's count of queued segments",
    source: surveyed('WestwoodVT'),
    options: {
      ...TCP_OPTIONS,
      alpha: option(1, 0, 1000, "With fewer segments queued than this, a loss is the channel's"),
      beta: option(3, 0, 1000, 'With more than this it is congestion. In between, the next loss decides'),
    },
    parts: (options) => ({ ...reno(options), classifier: (host) => new QueuedSegmentsClassifier(host, options) }),
  }),
  defineTransport({
    name: 'fixed-rto',
    summary: 'Reno that stops backing off at the second timeout in a row',
    source: surveyed('Fixed RTO'),
    options: TCP_OPTIONS,
    parts: (options) => ({ ...reno(options), timing: () => new FixedRtoTiming(options) }),
  }),
  defineTransport({
    name: 'abra',
    summary: 'Reno that backs off less while the round trip is near its least',
    source: surveyed('ABRA'),
    options: TCP_OPTIONS,
    parts: (options) => ({ ...reno(options), timing: () => new AbraTiming(options) }),
  }),
  defineTransport({
    name: 'door',
    summary: 'SACK that takes packets out of order for a change of route, and keeps its window',
    source:
      'Wang and Zhang, "Improving TCP Performance over Mobile Ad-Hoc Networks with Out-of-Order Detection and Response"',
    options: {
      ...TCP_OPTIONS,
      t1: option(1, 0, 100, 'For this many round trips after it, a loss does not cut the window'),
      t2: option(2, 0, 100, 'A cut this many round trips before it is undone'),
    },
    parts: (options) => ({ ...sack(options), congestion: (host) => new Door(host, options) }),
  }),
]
