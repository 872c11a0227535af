import t from 'tap'
import { profileOf } from '#src/transport/profile.js'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { Protocol } from '#src/wire/packet.js'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

const NOTIFIED = TRANSPORTS.filter((transport) => profileOf(transport).notices).map(({ name }) => name)

/** Sends across a chain whose far link is gone for 3 s. `fault` is given each notice, and how to deliver it. */
function throughOutage(transport, fault) {
  const mesh = new Mesh('a-b b-c c-d', { plainAodv: true, link: { rateBps: 2e6 } }).settle()
  let notices = 0
  for (const name of ['a', 'd']) {
    const { connections } = mesh.stack(name)
    const deliver = connections.notice.bind(connections)
    connections.notice = (notice) => {
      notices++
      fault(() => deliver(notice), mesh)
    }
  }
  const flow = transfer(mesh, 'a', 'd', 1.5e6, { transport })
  mesh.after(2000, () => mesh.cut('c', 'd'))
  mesh.after(9000, () => mesh.join('c', 'd'))
  flow.finish(200_000)
  return { notices, isIntact: flow.isIntact(), freezes: flow.client.traced('frozen').length }
}

const FAULTS = {
  lost: () => undefined,
  late: (deliver, mesh) => mesh.after(12_000, deliver),
  doubled: (deliver, mesh) => [0, 1, 9000].forEach((delayMs) => mesh.after(delayMs, deliver)),
}

t.same(NOTIFIED, ['simelfn', 'tcp-fsr', 'tpa', 'tcp-elfn', 'tcp-f', 'atcp'])

for (const transport of NOTIFIED) {
  t.test(`${transport}: a relay's notice freezes it, and it finishes if all are lost, late or doubled`, async (t) => {
    t.ok(throughOutage(transport, (deliver) => deliver()).freezes > 0)
    for (const [name, fault] of Object.entries(FAULTS)) {
      const { notices, isIntact } = throughOutage(transport, fault)
      t.ok(notices > 0 && isIntact, name)
    }
  })
}

for (const routing of ['aodv', 'dsr:cacheReplies=0']) {
  t.test(`tcp-fsr on ${routing}, table 1: the receiver's ACK follows its node's route reply`, async (t) => {
    const mesh = new Mesh('a-b b-c c-d', { routing, plainAodv: true, link: { rateBps: 2e6, delayMs: 20 } }).settle()
    const flow = transfer(mesh, 'a', 'd', 1.5e6, { transport: 'tcp-fsr' })
    mesh.after(2000, () => (mesh.cut('b', 'c'), mesh.cut('c', 'd')))
    mesh.after(9000, () => (mesh.join('b', 'c'), mesh.join('c', 'd')))
    flow.finish(200_000)
    const restored = mesh.events.findLast(({ kind, node }) => kind === 'routeRestored' && node === 'a')
    const afterMs = flow.client.traced('thawed')[0].atMs - restored.atMs
    t.ok(afterMs >= 0 && afterMs < 40, `${afterMs} ms, where a round trip is 120`)
  })
}

t.test('a transport that asks for no notice causes none', async (t) => {
  const mesh = new Mesh('a-b b-c c-d').settle()
  let notices = 0
  mesh.onArrival = ({ packet }) => (notices += packet?.protocol === Protocol.notice ? 1 : 0)
  const flow = transfer(mesh, 'a', 'd', 2e6, { transport: 'freeze-reno' })
  mesh.after(300, () => mesh.cut('c', 'd'))
  mesh.after(4000, () => mesh.join('c', 'd'))
  flow.finish()
  t.same([flow.isIntact(), notices], [true, 0])
})

const BASES = {
  simelfn: 'reno',
  'tcp-elfn': 'reno',
  'tcp-f': 'reno',
  'tcp-fsr': 'reno',
  'freeze-tahoe': 'tahoe',
  'freeze-reno': 'reno',
  'freeze-newreno': 'newreno',
}

for (const [name, base] of Object.entries(BASES)) {
  t.test(`while no route fails, ${name} does exactly what ${base} does`, async (t) => {
    for (const options of [{ plainAodv: true }, {}, { plainAodv: true, link: { queueMs: 5 } }]) {
      const [ours, theirs] = [name, base].map((transport) => {
        const flow = transfer(new Mesh('a-b b-c c-d', options).settle(), 'a', 'd', 1e6, { transport })
        flow.finish()
        return JSON.stringify(flow.client.trace)
      })
      t.ok(ours.length > 100_000 && ours === theirs, JSON.stringify(options))
    }
  })
}
