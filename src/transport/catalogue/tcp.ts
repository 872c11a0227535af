// The baselines, and the parts that the other transports start from.
import { Ecn } from '../congestion/ecn.js'
import { Equation } from '../congestion/equation.js'
import { Reno, Tahoe } from '../congestion/reno.js'
import { Vegas, Veno } from '../congestion/vegas.js'
import { NewRenoLoss, RenoLoss, TahoeLoss } from '../loss/duplicate-acks.js'
import { SackLoss } from '../loss/sack.js'
import { count, defineTransport, option, type Parts } from '../profile.js'
import { StandardTiming } from '../timing/standard.js'

export const TCP_OPTIONS = {
  /** As in Linux and ns-2. The RFC's one second would be a handicap. */
  minRtoMs: option(200, 1, 60_000, 'The least retransmission timeout'),
  initialWindow: { ...count(0, 64, "The first window in segments, or 0 for RFC 5681's"), min: 0 },
}

export type TcpOptions = Record<keyof typeof TCP_OPTIONS, number>

export const VEGAS_OPTIONS = {
  ...TCP_OPTIONS,
  alpha: option(1, 0, 1000, 'The window grows while fewer segments than this are queued'),
  beta: option(3, 0, 1000, 'The window shrinks while more than this are'),
  gamma: option(1, 0, 1000, 'Slow start ends when more than this are'),
}

export const reno = (options: TcpOptions): Parts => ({
  loss: (host) => new RenoLoss(host),
  congestion: (host) => new Reno(host),
  timing: () => new StandardTiming(options),
  initialWindow: options.initialWindow || undefined,
})

export const tahoe = (options: TcpOptions): Parts => ({
  ...reno(options),
  loss: (host) => new TahoeLoss(host),
  congestion: (host) => new Tahoe(host),
})

export const newReno = (options: TcpOptions): Parts => ({ ...reno(options), loss: (host) => new NewRenoLoss(host) })
export const sack = (options: TcpOptions): Parts => ({ ...reno(options), loss: (host) => new SackLoss(host) })

export const BASELINES = [
  defineTransport({
    name: 'tahoe',
    summary: 'Baseline: TCP that starts slowly again after every loss',
    source: 'RFC 5681 without fast recovery',
    options: TCP_OPTIONS,
    parts: tahoe,
  }),
  defineTransport({
    name: 'reno',
    summary: 'Baseline: TCP with fast recovery',
    source: 'RFC 5681 and 6298',
    options: TCP_OPTIONS,
    parts: reno,
  }),
  defineTransport({
    name: 'newreno',
    summary: 'Baseline: TCP that repairs one loss each round trip',
    source: 'RFC 6582',
    options: TCP_OPTIONS,
    parts: newReno,
  }),
  defineTransport({
    name: 'sack',
    summary: 'Baseline: TCP with selective acknowledgements',
    source: 'RFC 6675',
    options: TCP_OPTIONS,
    parts: sack,
  }),
  defineTransport({
    name: 'vegas',
    summary: 'Baseline: SACK with a window that follows the round trip',
    source: 'Brakmo, O\'Malley and Peterson, "TCP Vegas: New Techniques for Congestion Detection and Avoidance"',
    options: VEGAS_OPTIONS,
    parts: (options) => ({ ...sack(options), congestion: (host) => new Vegas(host, options) }),
  }),
  defineTransport({
    name: 'veno',
    summary: 'Baseline: Reno that cuts less for a loss while the queues are short',
    source: 'Fu and Liew, "TCP Veno: TCP Enhancement for Transmission over Wireless Access Networks"',
    options: { ...TCP_OPTIONS, beta: option(3, 0, 1000, 'With this many segments queued, a loss is congestion') },
    parts: (options) => ({ ...reno(options), congestion: (host) => new Veno(host, options.beta) }),
  }),
  defineTransport({
    name: 'ecn',
    summary: 'Baseline: SACK that also slows down when a queue marks its packets',
    source: 'RFC 3168',
    options: TCP_OPTIONS,
    parts: (options) => ({ ...sack(options), congestion: (host) => new Ecn(host), usesEcn: true }),
  }),
  defineTransport({
    name: 'equation',
    summary: "Baseline: SACK at the steady rate that TCP's equation gives",
    source: 'RFC 5348',
    options: TCP_OPTIONS,
    parts: (options) => ({ ...sack(options), congestion: (host) => new Equation(host) }),
  }),
]
