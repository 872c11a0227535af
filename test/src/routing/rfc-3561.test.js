// One node with plain AODV, among neighbours that are played by hand: what it sends for what it hears.
import t from 'tap'
import { decodeEnvelope, encodeEnvelope } from '#src/wire/aodv.js'
import { Mesh } from '../../support/mesh.js'

/** Nodes somewhere beyond the neighbours p, q and r. */
const [ORIGIN, TARGET, THIRD] = [101, 102, 103]

class Node {
  #heard = []
  #id = 0

  constructor(plainAodv = true) {
    this.mesh = new Mesh('node-p node-q node-r', { plainAodv }).settle()
    this.routing = this.mesh.stack('node').routing
    this.address = this.mesh.address('node')
    for (const name of 'pqr') this.listen(name)
  }

  listen(to) {
    this.mesh.stack(to).routing.receive = (bytes) => {
      const { ttl, message } = decodeEnvelope(bytes)
      this.#heard.push({ to, ttl, ...message, atMs: this.mesh.nowMs })
    }
  }

  /** What the neighbours hear in this time. A broadcast is listed once, as `to: 'pqr'`. */
  sent(durationMs = 30) {
    this.mesh.run(durationMs)
    const messages = new Map()
    for (const { to, ...message } of this.#heard.splice(0)) {
      const key = JSON.stringify(message)
      messages.set(key, { ...message, to: (messages.get(key)?.to ?? '') + to })
    }
    return [...messages.values()]
  }

  hear(from, message, ttl = 10) {
    this.routing.receive(encodeEnvelope({ ttl, message: { extensions: [], ...message } }), this.mesh.address(from))
    return this.sent()
  }

  request(from, fields, ttl) {
    const id = ++this.#id
    const ends = { destination: TARGET, destinationSequence: 0, originator: ORIGIN, originatorSequence: 10 + id }
    const unknownSequence = fields?.destinationSequence === undefined
    return this.hear(from, { type: 'rreq', id, hopCount: 2, unknownSequence, ...ends, ...fields }, ttl)
  }

  reply(from, fields, ttl) {
    const ends = { destination: TARGET, destinationSequence: 20, originator: ORIGIN }
    return this.hear(from, { type: 'rrep', prefixSize: 0, hopCount: 1, lifetimeMs: 6000, ...ends, ...fields }, ttl)
  }

  error(from, sequence, noDelete = false) {
    return this.hear(from, { type: 'rerr', noDelete, unreachable: [{ destination: TARGET, sequence }] }, 1)
  }

  /** Makes it the relay between ORIGIN, behind p, and TARGET, behind q. */
  relaying(reply) {
    this.request('p')
    this.reply('q', reply)
    return this
  }

  route(destination) {
    const route = this.routing.routes().find((one) => one.destination === destination)
    return route && `${this.mesh.nameOf(route.nextHop)} ${route.hops} hops, number ${route.sequence}`
  }
}

/** There are just these messages, and each has at least these fields. */
function are(t, messages, wanted, what) {
  const shown = messages.map((message, at) =>
    Object.fromEntries(Object.keys(wanted[at] ?? message).map((key) => [key, message[key]])),
  )
  t.strictSame(shown, wanted, what)
}

const packetTo = (destination) => ({ destination, hopCount: 1, payload: Buffer.alloc(0) })

t.test('6.3 and 6.4: a search widens, backs off and ends, and each request has a new id and number', async (t) => {
  const node = new Node()
  node.routing.discover(TARGET)
  node.routing.discover(TARGET)
  const requests = node.sent(60_000)
  const common = { to: 'pqr', hopCount: 0, unknownSequence: true, gratuitous: true, destinationOnly: false }
  const [{ id, originatorSequence }] = requests
  are(
    t,
    requests,
    [1, 3, 5, 7, 35, 35, 35].map((ttl, at) => {
      return { ...common, join: false, repair: false, ttl, id: id + at, originatorSequence: originatorSequence + at }
    }),
  )
  const waitsMs = [240, 400, 560, 720, 2800, 5600]
  t.ok(waitsMs.every((waitMs, at) => Math.abs(requests[at + 1].atMs - requests[at].atMs - waitMs) <= 10))
})

t.test(
  '6.4: a search for a lost route starts two hops beyond it, asks for a newer number, and ends at a reply',
  async (t) => {
    const node = new Node().relaying({ hopCount: 8 })
    node.error('q', 21)
    node.routing.discover(TARGET)
    are(t, node.sent(), [{ type: 'rreq', ttl: 11, unknownSequence: false, destinationSequence: 21 }])
    node.reply('r', { originator: node.address, destinationSequence: 21 })
    t.same([node.route(TARGET), node.sent(20_000)], ['r 2 hops, number 21', []])
  },
)

t.test('6.5: a request leaves a reverse route, and is passed on once while its TTL lasts', async (t) => {
  const node = new Node()
  const fields = { id: 7, originatorSequence: 11 }
  are(t, node.request('p', fields, 2), [
    { type: 'rreq', to: 'pqr', ttl: 1, hopCount: 3, unknownSequence: true, ...fields },
  ])
  t.same(node.request('q', { ...fields, hopCount: 0 }), [], 'a copy')
  t.equal(node.route(ORIGIN), 'p 3 hops, number 11')
  t.equal(node.request('q', { ...fields, originator: THIRD }).length, 1, "another originator's id")
  t.same(node.request('p', { id: 8, originatorSequence: 12 }, 1), [], 'at the end of its TTL')
  t.same(node.request('p', { originator: node.address }), [], 'its own')
  t.same(node.request('p', { id: 9, originatorSequence: 13, hopCount: 255 }), [], 'a hop count that cannot grow')
  node.sent(5000)
  t.ok(node.route(ORIGIN))
  node.sent(1000)
  t.notOk(node.route(ORIGIN), 'the reverse route lasts PATH_DISCOVERY_TIME')
})

t.test('6.5: a request goes on with the greater of the two numbers for its destination', async (t) => {
  const node = new Node().relaying()
  node.error('q', 25)
  for (const [asked, passed] of [
    [undefined, 25],
    [24, 25],
    [26, 26],
  ]) {
    const wanted = { type: 'rreq', unknownSequence: false, destinationSequence: passed }
    are(t, node.request('p', asked && { destinationSequence: asked }), [wanted])
  }
})

t.test('6.6.1: the destination replies with the greater of its own number and the requested one', async (t) => {
  const node = new Node()
  const ask = (fields) => node.request('p', { destination: node.address, ...fields })
  const reply = { type: 'rrep', to: 'p', hopCount: 0, originator: ORIGIN, lifetimeMs: 6000, destinationSequence: 50 }
  are(t, ask({ destinationSequence: 50 }), [{ ...reply, repair: false, ackRequired: false }])
  are(t, ask({ destinationSequence: 40 }), [reply])
  are(t, ask({ destinationSequence: 90, unknownSequence: true }), [reply])
})

t.test(
  '6.6.2 and 6.6.3: a relay replies from a route that is fresh enough, unless the D flag forbids it',
  async (t) => {
    const node = new Node().relaying()
    const ask = (fields, from = 'r') => node.request(from, { originator: THIRD, destinationSequence: 20, ...fields })
    const reply = {
      type: 'rrep',
      to: 'r',
      hopCount: 2,
      destination: TARGET,
      destinationSequence: 20,
      originator: THIRD,
    }
    const [{ lifetimeMs }] = ask()
    t.equal(lifetimeMs, 6000 - 30, 'what is left of its own')
    are(t, ask(), [reply])
    are(t, ask({ destinationSequence: 99, unknownSequence: true }), [reply])
    are(t, ask({ gratuitous: true }), [reply, { to: 'q', hopCount: 3, destination: THIRD, originator: TARGET }])
    are(t, ask({ destinationSequence: 21 }), [{ type: 'rreq' }])
    are(t, ask({ destinationOnly: true }), [{ type: 'rreq' }])
    are(t, ask({}, 'q'), [{ type: 'rreq' }], 'not to the neighbour that the route leads through')
  },
)

t.test('6.7: a reply goes back along the reverse route, with the best route that the relay has', async (t) => {
  const node = new Node()
  t.same(node.reply('q'), [], 'with no reverse route')
  node.request('p')
  const passed = { type: 'rrep', to: 'p', ttl: 9, hopCount: 2, destinationSequence: 20, originator: ORIGIN }
  are(t, node.reply('q'), [passed])
  are(t, node.reply('r', { destinationSequence: 19, hopCount: 0 }), [passed], 'an older one changes nothing')
  are(t, node.reply('r', { hopCount: 0 }), [{ ...passed, hopCount: 1 }])
  t.same(node.reply('q', { destinationSequence: 21, hopCount: 5 }, 1), [], 'at the end of its TTL')
  t.equal(node.route(TARGET), 'q 6 hops, number 21')
  are(t, node.reply('q', { originator: THIRD, ackRequired: true }), [{ type: 'rrepAck', to: 'q', ttl: 1 }])
})

t.test(
  'a route is announced to the transports when it is found and when its next hop changes, and no oftener',
  async (t) => {
    const node = new Node().relaying()
    node.reply('q', { destinationSequence: 21 })
    node.reply('r', { destinationSequence: 22 })
    node.error('r', 23)
    t.same(
      node.mesh.events.filter(({ destination }) => destination === TARGET).map(({ kind }) => kind),
      ['routeRestored', 'routeChanged', 'routeFailed'],
    )
  },
)

t.test(
  'with the aids, a new neighbour is passed a request that keeps coming, and plain AODV passes none',
  async (t) => {
    for (const plainAodv of [false, true]) {
      const node = new Node(plainAodv)
      for (let count = 0; count < 2; count++) node.request('p')
      // A node that starts says hello at once.
      node.mesh.boot('s')
      node.mesh.join('node', 's')
      node.listen('s')
      t.ok(node.mesh.run(900, () => node.routing.hasRoute(node.mesh.address('s'))))
      t.equal(
        node.sent(150).some(({ to, type }) => to === 's' && type === 'rreq'),
        !plainAodv,
      )
    }
  },
)

t.test('6.3: a new neighbour does not hurry a search', async (t) => {
  const node = new Node()
  node.routing.discover(TARGET)
  node.sent(5000)
  node.mesh.boot('s')
  node.mesh.join('node', 's')
  t.same([node.sent(3000), node.routing.hasRoute(node.mesh.address('s'))], [[], true])
})

t.test(
  "a request with an old number brings one for its originator, unless that boot's next has just overtaken it",
  async (t) => {
    const node = new Node()
    const from = (boot, originatorSequence) =>
      node.request('p', { originatorSequence, extensions: [{ type: 64, data: Buffer.of(0, 0, 0, boot) }] })
    from(1, 50)
    are(t, from(1, 49), [{ destination: TARGET, originator: ORIGIN }])
    are(t, from(2, 2), [
      { destination: ORIGIN, destinationSequence: 50, destinationOnly: true, originator: node.address },
    ])
  },
)

t.test('6.1: sequence numbers compare across their wrap', async (t) => {
  const node = new Node().relaying({ destinationSequence: 2 ** 32 - 2 })
  node.reply('r', { destinationSequence: 3, hopCount: 4 })
  node.reply('q', { destinationSequence: 2 ** 32 - 1 })
  t.equal(node.route(TARGET), 'r 5 hops, number 3')
})

t.test('6.2: a route lasts as its reply says, and ACTIVE_ROUTE_TIMEOUT after each packet that takes it', async (t) => {
  const lastsMs = (use) => {
    const node = new Node().relaying({ lifetimeMs: 2000 })
    const startMs = node.mesh.nowMs - 30
    node.sent(970)
    use(node.routing, node.mesh)
    while (node.route(TARGET)) node.sent(100)
    return Math.round(node.mesh.nowMs - startMs)
  }
  const uses = [
    (routing) => routing.hasRoute(TARGET),
    (routing) => routing.nextHop(packetTo(TARGET)),
    (routing, mesh) => routing.packetReceived({ source: TARGET }, mesh.address('q')),
    (routing, mesh) => routing.packetReceived({ source: TARGET }, mesh.address('r')),
  ]
  const timesMs = uses.map(lastsMs)
  t.ok(
    [2000, 4000, 4000, 2000].every((wantedMs, at) => Math.abs(timesMs[at] - wantedMs) <= 100),
    `${timesMs}`,
  )
})

t.test(
  '6.8: requests from a neighbour that replies keep failing to reach are ignored for BLACKLIST_TIMEOUT',
  async (t) => {
    const node = new Node()
    const fail = (message) =>
      node.routing.sendFailed(
        encodeEnvelope({ ttl: 1, message: { extensions: [], ...message } }),
        node.mesh.address('p'),
      )
    const reply = { type: 'rrep', destination: 1, destinationSequence: 1, originator: 2, lifetimeMs: 1 }
    const isHeard = () => node.request('p').length > 0
    for (const message of [{ type: 'rrepAck' }, { type: 'rrepAck' }, reply]) fail(message)
    t.ok(isHeard())
    fail(reply)
    node.sent(5500)
    t.notOk(isHeard())
    node.sent(100)
    t.ok(isHeard())
  },
)

t.test('6.11: a broken link is reported to the precursors, with the number raised by one', async (t) => {
  const error = { type: 'rerr', ttl: 1, noDelete: false, unreachable: [{ destination: TARGET, sequence: 21 }] }
  const broken = (node) => {
    node.mesh.stack('q').stop()
    return node.sent(100)
  }
  const node = new Node().relaying()
  are(t, broken(node), [{ ...error, to: 'p' }])
  t.same([node.route(TARGET), node.route(ORIGIN)], [undefined, 'p 3 hops, number 11'])

  const shared = new Node().relaying()
  shared.request('r', { originator: THIRD })
  are(t, broken(shared), [{ ...error, to: 'pr' }], 'by broadcast if there are several')

  const unused = new Node()
  unused.reply('q')
  t.same(broken(unused), [], 'and to nobody if there is none')
})

t.test('6.11 and 6.12: a RERR is passed on to the precursors, and with the N flag it deletes nothing', async (t) => {
  const node = new Node().relaying()
  const error = (sequence) => ({ type: 'rerr', to: 'p', unreachable: [{ destination: TARGET, sequence }] })
  are(t, node.error('q', 20, true), [{ ...error(20), noDelete: true }])
  t.same([node.error('q', 19, true), node.route(TARGET)], [[], 'q 2 hops, number 20'])
  are(t, node.error('q', 25), [{ ...error(25), noDelete: false }])
  t.same([node.error('q', 26), node.route(TARGET)], [[], undefined])
  t.notOk(node.routing.repair(packetTo(TARGET), node.mesh.address('p')), 'only the node next to a break repairs it')
})

t.test('6.11: a packet with no route brings a RERR, ten a second at most', async (t) => {
  const node = new Node()
  const p = node.mesh.address('p')
  t.same([node.routing.repair(packetTo(TARGET), p), node.routing.repair(packetTo(TARGET), p)], [false, false])
  are(t, node.sent(1000), [{ type: 'rerr', to: 'p', unreachable: [{ destination: TARGET, sequence: 0 }] }])
  for (let destination = 1; destination <= 30; destination++) node.routing.repair(packetTo(destination), p)
  t.equal(node.sent().length, 10)
})

t.test('6.12: a relay looks for a way round a break near the destination, and reports what comes of it', async (t) => {
  const repairing = (reply) => {
    const node = new Node().relaying(reply)
    node.routing.nextHop(packetTo(TARGET), node.mesh.address('p'))
    node.mesh.stack('q').stop()
    return node
  }
  const found = (hopCount) => {
    const node = repairing()
    are(t, node.sent(), [{ type: 'rreq', ttl: 2 + 2, destinationSequence: 21, originator: node.address }])
    return [...node.reply('r', { originator: node.address, destinationSequence: 21, hopCount }), ...node.sent(2000)]
  }
  t.same(found(1), [], 'a route as short as the old one')
  are(t, found(2), [{ type: 'rerr', to: 'p', noDelete: true }], 'a longer one')

  const failed = repairing()
  failed.mesh.run(10)
  t.ok(failed.routing.repair(packetTo(TARGET), failed.mesh.address('p')), 'packets are kept meanwhile')
  are(t, failed.sent(440), [{ type: 'rreq' }])
  are(t, failed.sent(100), [{ type: 'rerr', to: 'p', noDelete: false }], 'none')
  t.notOk(failed.routing.repair(packetTo(TARGET), failed.mesh.address('p')), 'and it is not tried again')

  are(t, repairing({ hopCount: 9 }).sent(), [{ type: 'rreq', ttl: 12 }])
  are(t, repairing({ hopCount: 10 }).sent(), [{ type: 'rerr' }], 'beyond MAX_REPAIR_TTL')
})
