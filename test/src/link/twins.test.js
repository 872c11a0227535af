// IPv4 and IPv6 on one radio, whose host has to resolve each neighbour's address.
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { Stack } from '#src/stack.js'
import { decodeFrame } from '#src/wire/frame.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

const FAMILIES = ['radio', 'radio/ipv4']

/** Two nodes that have found each other. `probes` lists the carrier of each probe from the first. */
function pair({ resolvesAddresses = false, isContended = false } = {}) {
  const clock = new VirtualClock()
  const air = { probes: [], works: new Set(FAMILIES), run: (ms) => clock.runUntil(clock.now() + ms) }
  const nodes = ['a', 'b'].map((name, index) => {
    const carriers = FAMILIES.map((family, at) => {
      const send = (frame) => {
        if (index === 0 && decodeFrame(frame).body.kind === 'probe') air.probes.push(family)
        const other = nodes[1 - index]
        if (air.works.has(family))
          clock.at(clock.now() + 1 + at, () => other.stack.neighbours.receive(other.carriers[at], name, frame))
      }
      return { name: family, device: 'radio', resolvesAddresses, send, broadcast: send, describe: String }
    })
    const stack = new Stack({ name, clock, random: seededRandom(1, index) })
    for (const carrier of carriers) stack.neighbours.attach(carrier)
    return { stack, carriers }
  })
  air.run(3000)
  const [a, b] = nodes.map(({ stack }) => stack)
  air.link = () => a.neighbours.linkTo(b.context.address)
  air.send = () => a.datagrams.send(1, b.context.address, 1, Buffer.alloc(1000))
  if (isContended) for (let signs = 0; signs < 20; signs++) air.link().attachment.channel.contentionSeen()
  return air
}

t.test('a new link is probed once, so that its address is resolved before a route needs it', async (t) => {
  const count = (resolvesAddresses) => pair({ resolvesAddresses }).probes.filter((one) => one === 'radio').length
  t.same([count(true), count(false)], [1, 0])
})

t.test('on a contended channel the twin is not probed, and fails with the link', async (t) => {
  const twinProbes = (isContended) => {
    const air = pair({ isContended })
    air.works.clear()
    air.send()
    while (air.link()) air.run(1)
    return air.probes.filter((one) => one === 'radio/ipv4').length
  }
  t.equal(twinProbes(true), 0)
  t.ok(twinProbes(false) > 0)
})

t.test('a twin that still works takes over, also on a contended channel', async (t) => {
  for (const isContended of [false, true]) {
    const air = pair({ isContended })
    air.works.delete('radio')
    air.send()
    air.run(1000)
    t.equal(air.link()?.carrier.name, 'radio/ipv4')
  }
})

t.test('a neighbour that has gone gets fewer probes on a contended channel, by either twin', async (t) => {
  const [clear, contended] = [false, true].map((isContended) => {
    const air = pair({ isContended })
    air.works.clear()
    air.send()
    air.run(8000)
    return air.probes.length
  })
  t.ok(contended < clear / 2, `${contended} against ${clear}`)
})
