// Transports that stop when they are told of a route failure.
import { MarksOnly } from '../congestion/ecn.js'
import { TpaWindow } from '../congestion/tpa.js'
import { TpaRounds } from '../loss/tpa.js'
import { ProbeAndRestart, SimElfn, TcpElfn } from '../mobility/elfn.js'
import { FastStateRecovery, TcpFeedback } from '../mobility/feedback.js'
import { FreezeTriggers } from '../mobility/freeze-triggers.js'
import { count, defineTransport, type Option, option } from '../profile.js'
import { SteadyTiming } from '../timing/back-off.js'
import { TpaTiming } from '../timing/tpa.js'
import { SOURCES } from './sources.js'
import { newReno, reno, tahoe, TCP_OPTIONS } from './tcp.js'

export const probeMs = (value: number): Option => option(value, 10, 60_000, 'The time between probes while frozen')
/** About as long as plain AODV keeps a packet that waits for a route. */
const sendTimeoutMs = option(20_000, 100, 600_000, "The longest freeze: the paper's SEND_TIMEOUT")

export const FREEZING = [
  defineTransport({
    name: 'simelfn',
    summary: 'Reno that a notice of failure freezes until a new ACK, with no probes',
    source: SOURCES.simElfn,
    options: {
      ...TCP_OPTIONS,
      sendTimeoutMs,
      alpha: option(0.5, 0, 1, 'The freeze is shorter by this many round trips'),
    },
    parts: (options) => ({ ...reno(options), notices: 'failure', mobility: (host) => new SimElfn(host, options) }),
  }),
  defineTransport({
    name: 'tcp-fsr',
    summary: 'Reno that freezes, and resumes from the ACK that the receiver sends on a new route',
    source: SOURCES.simElfn,
    options: { ...TCP_OPTIONS, sendTimeoutMs },
    parts: (options) => ({
      ...reno(options),
      notices: 'restorationToReceiver',
      mobility: (host) => new FastStateRecovery(host, options.sendTimeoutMs),
    }),
  }),
  defineTransport({
    name: 'tpa',
    summary: 'Blocks sent in rounds, with a small fixed window; freezes and probes',
    source: SOURCES.tpa,
    options: {
      minRtoMs: TCP_OPTIONS.minRtoMs,
      block: count(32, 64, 'K: the segments of a block'),
      window: count(3, 64, 'The window when not congested'),
      thCong: count(2, 100, 'After this many timeouts in a row the window is 1'),
      thAck: count(2, 100, 'After this many ACKs in a row it is restored'),
      probeMs: probeMs(1000),
      thRc: count(3, 100, 'This many outlying round trips in a row are a change of route'),
      nRc: count(3, 100, 'For this many samples after one, the gains are g1 and h1'),
      g1: option(0.5, 0, 1, 'The greater gain for the mean'),
      h1: option(0.5, 0, 1, 'The greater gain for the deviation'),
    },
    parts: (options) => ({
      loss: (host) => new TpaRounds(host, options.block),
      congestion: () => new TpaWindow(options),
      timing: () => new TpaTiming(options),
      mobility: (host) => new ProbeAndRestart(host, options.probeMs),
      notices: 'failure',
    }),
  }),
  ...Object.entries({ Tahoe: tahoe, Reno: reno, NewReno: newReno }).map(([title, base]) =>
    defineTransport({
      name: `freeze-${title.toLowerCase()}`,
      summary: `${title} that its own node's routing freezes and thaws`,
      source: SOURCES.freezeTriggers,
      options: {
        ...TCP_OPTIONS,
        resend: { ...count(1, 1, 'At the thaw, what was unacknowledged is sent again'), min: 0 },
      },
      parts: (options) => ({ ...base(options), mobility: (host) => new FreezeTriggers(host, options.resend === 1) }),
    }),
  ),
  defineTransport({
    name: 'tcp-elfn',
    summary: 'Reno that a notice of failure freezes, and that probes with its first segment',
    source: 'Holland and Vaidya, "Analysis of TCP Performance over Mobile Ad Hoc Networks"',
    options: { ...TCP_OPTIONS, probeMs: probeMs(2000) },
    parts: (options) => ({
      ...reno(options),
      notices: 'failure',
      mobility: (host) => new TcpElfn(host, options.probeMs),
    }),
  }),
  defineTransport({
    name: 'tcp-f',
    summary: 'Reno that snoozes from a notice of failure to one of re-establishment',
    source: 'Chandran and others, "A Feedback-Based Scheme for Improving TCP Performance in Ad Hoc Wireless Networks"',
    options: { ...TCP_OPTIONS, sendTimeoutMs },
    parts: (options) => ({
      ...reno(options),
      notices: 'restorationToSender',
      mobility: (host) => new TcpFeedback(host, options.sendTimeoutMs),
    }),
  }),
  defineTransport({
    name: 'atcp',
    summary: 'Reno that slows down only for ECN marks, and persists through a partition',
    source: 'Liu and Singh, "ATCP: TCP for Mobile Ad Hoc Networks"',
    options: { ...TCP_OPTIONS, probeMs: probeMs(2000) },
    parts: (options) => ({
      ...reno(options),
      congestion: (host) => new MarksOnly(host),
      timing: () => new SteadyTiming(options),
      mobility: (host) => new ProbeAndRestart(host, options.probeMs),
      notices: 'failure',
      usesEcn: true,
    }),
  }),
]
