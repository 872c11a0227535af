import { RouteControlEcn } from '../congestion/ecn.js'
import { Equation } from '../congestion/equation.js'
import { RouteControlVegas } from '../congestion/vegas.js'
import { RouteControlNewRenoLoss, RouteControlSackLoss } from '../loss/route-control.js'
import { FollowRoutes } from '../mobility/route-control.js'
import { defineTransport, type Parts } from '../profile.js'
import { RouteControlTiming } from '../timing/route-control.js'
import { SOURCES } from './sources.js'
import { reno, TCP_OPTIONS, type TcpOptions, VEGAS_OPTIONS } from './tcp.js'

const common = { source: SOURCES.routeControl, options: TCP_OPTIONS }

const rcSack = (options: TcpOptions): Parts => ({
  ...reno(options),
  loss: (host) => new RouteControlSackLoss(host),
  timing: () => new RouteControlTiming({ ...options, samplesEveryAck: true }),
  mobility: (host) => new FollowRoutes(host),
})

export const ROUTE_CONTROL = [
  defineTransport({
    ...common,
    name: 'rc-sack',
    summary: 'SACK with Route-control: one ACK proves a loss on an unchanged route',
    parts: rcSack,
  }),
  defineTransport({
    ...common,
    name: 'rc-newreno',
    summary: 'NewReno with Route-control',
    parts: (options) => ({ ...rcSack(options), loss: (host) => new RouteControlNewRenoLoss(host) }),
  }),
  defineTransport({
    ...common,
    name: 'rc-vegas',
    summary: 'Vegas with Route-control: it measures each route afresh',
    options: VEGAS_OPTIONS,
    parts: (options) => ({ ...rcSack(options), congestion: (host) => new RouteControlVegas(host, options) }),
  }),
  defineTransport({
    ...common,
    name: 'rc-ecn',
    summary: "ECN with Route-control: an old route's marks do not count",
    parts: (options) => ({ ...rcSack(options), congestion: (host) => new RouteControlEcn(host), usesEcn: true }),
  }),
  defineTransport({
    ...common,
    name: 'rc-equation',
    summary: "The equation with Route-control: an old route's losses do not count",
    parts: (options) => ({ ...rcSack(options), congestion: (host) => new Equation(host) }),
  }),
]
