// Random meshes under every fault at once. A failure prints its seed; HOPWISE_TEST_SEEDS runs more of them.
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { decodeSegment } from '#src/wire/segment.js'
import { Mesh } from '../support/mesh.js'
import { connect, randomBytes } from '../support/streams.js'

const SEEDS = Number(process.env.HOPWISE_TEST_SEEDS ?? 30)
const STORM_MS = 20_000
const TIMEOUT_MS = 30_000

/** A mesh whose links come and go, some of them one way, and whose nodes reboot. After the storm it is a ring. */
function stormyMesh(seed, { rebootShare, ...stack }) {
  const random = seededRandom(seed, 1000)
  const pick = (items) => items[Math.floor(random() * items.length)]
  const names = Array.from({ length: 5 + Math.floor(random() * 6) }, (_, index) => `n${index}`)
  const ring = names.map((name, index) => [name, names[(index + 1) % names.length]])
  const link = { loss: pick([0, 0.02, 0.1]), duplication: pick([0, 0.05]), jitterMs: pick([0, 3, 30]), rateBps: 1e6 }
  const mesh = new Mesh(ring.map((pair) => pair.join('-')).join(' '), { seed, link, ...stack }).settle()
  const pair = () => {
    const a = pick(names)
    return [a, pick(names.filter((name) => name !== a))]
  }
  const meanGapMs = pick([50, 200, 800])
  for (let atMs = 0; atMs < STORM_MS; atMs += 2 * meanGapMs * random()) {
    const [a, b] = pair()
    const dice = random()
    const delayMs = pick([1, 1, 10, 60])
    mesh.after(atMs, () => {
      if (dice < rebootShare) mesh.boot(a)
      else if (mesh.isLinked(a, b) || dice > 0.6) mesh.cut(a, b)
      else if (dice > 0.55) mesh.joinOneWay(a, b, { delayMs })
      else mesh.join(a, b, { delayMs })
    })
  }
  mesh.after(STORM_MS, () => ring.forEach(([a, b]) => mesh.join(a, b, { loss: link.loss / 10 })))
  return { mesh, names, pair, pick, random }
}

function startFlows({ mesh, pair, pick, random }, transports, upSizes = [0, 1, 30_000, 400_000]) {
  const flows = []
  for (let index = 0; index < 5; index++) {
    const [from, to] = pair()
    const sizes = [pick(upSizes), pick([0, 0, 100_000])]
    mesh.after((random() * STORM_MS) / 2, () => {
      const flow = connect(mesh, from, to, { transport: pick(transports), timeoutMs: TIMEOUT_MS })
      const [up, down] = sizes.map((size, side) => randomBytes(size, 2 * index + side))
      flow.client.end(up)
      flow.server.end(down)
      flows.push({ ...flow, from, to, up, down })
    })
  }
  return flows
}

function runToEnd(mesh, flows) {
  mesh.run(STORM_MS)
  return flows.every((flow) => flow.finish(3_600_000))
}

const MODES = [
  { kind: 'the aids on', seeds: SEEDS },
  { kind: 'plain AODV', seeds: SEEDS, plainAodv: true },
  { kind: 'DSR', seeds: Math.ceil(SEEDS / 10), routing: 'dsr' },
  { kind: 'DSDV', seeds: Math.ceil(SEEDS / 10), routing: 'dsdv' },
]

for (const { kind, seeds, plainAodv, routing } of MODES) {
  t.test(`bytes arrive once and in order or there is an error, and nothing hangs, with ${kind}`, async (t) => {
    const faults = []
    const outcomes = { whole: 0, failed: 0 }
    for (let seed = 1; seed <= seeds; seed++) {
      const storm = stormyMesh(seed, { plainAodv, routing, rebootShare: seed % 2 ? 0.03 : 0 })
      const flows = startFlows(
        storm,
        TRANSPORTS.map((profile) => profile.name),
      )
      runToEnd(storm.mesh, flows)
      for (const { client, server, up, down } of flows) {
        for (const [reader, writer, sent] of [
          [server, client, up],
          [client, server, down],
        ]) {
          const fault = (what) => faults.push(`seed ${seed}: ${what}`)
          const isWhole = reader.bytesRead === sent.length
          // With no keep-alive, an end that has nothing to send cannot learn that its peer has gone.
          const mayWait = plainAodv && reader.isDelivered && writer.error
          if (!reader.received.equals(sent.subarray(0, reader.bytesRead))) fault('wrong bytes')
          if (reader.connection && !reader.isClosed && !mayWait) fault('a connection hangs')
          if (reader.isClosed && !reader.error && !isWhole) fault('closed short with no error')
          if (writer.isDelivered && !isWhole) fault('reported as delivered, and was not')
        }
        if (!client.isClosed && !client.connection) faults.push(`seed ${seed}: a handshake hangs`)
        outcomes[client.isClosed && !client.error ? 'whole' : 'failed']++
      }
    }
    t.same(faults, [])
    t.ok(
      outcomes.whole > 2 * outcomes.failed && (outcomes.failed > 0 || routing !== undefined),
      `both outcomes are met: ${JSON.stringify(outcomes)}`,
    )
  })

  t.test(`no routing loop forms, and routes return after the storm, with ${kind}`, async (t) => {
    const faults = new Set()
    let checks = 0
    for (let seed = 1; seed <= seeds; seed++) {
      const { mesh, names, pair } = stormyMesh(seed, { plainAodv, routing, rebootShare: 0.1 })
      for (let atMs = 0; atMs < STORM_MS; atMs += 100) {
        const [from, to] = pair()
        mesh.after(atMs, () => mesh.stack(from).datagrams.send(1, mesh.address(to), 1, Buffer.of(0)))
      }
      // Only a routing message can add a route, so any new loop runs through the node that has just had one.
      mesh.onArrival = ({ to: start, body }) => {
        if (!body.message) return
        checks++
        // A source route cannot loop, whatever the caches on its way hold.
        if (routing === 'dsr') return
        for (const { destination } of mesh.stack(start).routing.routes()) {
          const loop = mesh.loopFrom(start, destination)
          if (loop) faults.add(`seed ${seed}: ${loop.join(' ')} towards ${mesh.nameOf(destination)}`)
        }
      }
      mesh.run(STORM_MS + 5000)
      mesh.onArrival = undefined
      for (const to of names.slice(1)) {
        if (![1, 2, 3, 4, 5, 6].some(() => mesh.ping(names[0], to)))
          faults.add(`seed ${seed}: ${to} stays out of reach`)
      }
    }
    t.same([...faults], [])
    t.ok(checks > 100 * seeds, `${checks} routing messages were checked`)
  })

  t.test(`Theorem 1: a valid NACK names only a packet that never arrives, with ${kind}`, async (t) => {
    const faults = []
    const verdicts = { validNack: 0, routeChange: 0, timeout: 0, overtaken: 0 }
    for (let seed = 1; seed <= seeds; seed++) {
      const storm = stormyMesh(seed, { plainAodv, routing, rebootShare: 0.03 })
      const arrived = watchArrivals(storm.mesh, () => verdicts.overtaken++)
      const flows = startFlows(storm, ['rc-sack', 'hopwise'], [1_000_000])
      runToEnd(storm.mesh, flows)
      storm.mesh.run(10_000)
      for (const end of flows.flatMap(({ client, server }) => [client, server])) {
        for (const { cause, packetNumber } of end.traced('lost')) {
          const didArrive = arrived.has(`${end.connection.peer.id} ${packetNumber >>> 0}`)
          verdicts[cause]++
          if (didArrive && cause === 'validNack') faults.push(`seed ${seed}: packet ${packetNumber}`)
        }
      }
    }
    t.same(faults, [])
    t.ok(
      verdicts.validNack > 5 * seeds && verdicts.overtaken > 0,
      `packets were lost and overtaken: ${JSON.stringify(verdicts)}`,
    )
  })
}

/** The data packets that reach the transport of their destination, by connection id and packet number. */
function watchArrivals(mesh, onOvertaken) {
  const arrived = new Set()
  const watch = ({ connections }) => {
    const receive = connections.receive.bind(connections)
    connections.receive = (packet) => {
      const { connectionId, body } = decodeSegment(packet.payload)
      if (body.type === 'data' && arrived.has(`${connectionId} ${body.packetNumber + 1}`)) onOvertaken()
      if (body.type === 'data') arrived.add(`${connectionId} ${body.packetNumber}`)
      receive(packet)
    }
  }
  for (const { stack } of mesh.nodes.values()) watch(stack)
  const boot = mesh.boot.bind(mesh)
  mesh.boot = (name) => watch(boot(name))
  return arrived
}
