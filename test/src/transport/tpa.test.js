// Anastasi and Passarella, "Towards a Novel Transport Protocol for Ad Hoc Networks", section 3.
import t from 'tap'
import { Receiver } from '#src/transport/receiver.js'
import { Script } from '../../support/script.js'

/** Delivers every packet in order of sending, but for these, which count from 0. */
function deliverBut(script, lost, count) {
  for (let packet = 0; packet < count; packet++) if (!lost.includes(packet)) script.deliver(script.packets[packet])
  return script
}

t.test(
  'section 3: a block goes in rounds: each packet once, then those that are missing, and only then the next block',
  async (t) => {
    const script = deliverBut(new Script('tpa:block=8').write(100), [1, 4], 10)
    t.same(script.sentSince(0), [0, 1, 2, 3, 4, 5, 6, 7, 1, 4, 8, 9, 10])
    t.equal(script.sender.timeouts, 0)
  },
)

t.test('section 3: what is lost again has a third round', async (t) => {
  const script = deliverBut(new Script('tpa:block=8').write(100), [1, 4, 8], 11)
  t.same(script.sentSince(8), [1, 4, 1, 8, 9, 10])
})

t.test(
  'figure 1(b): a timeout moves the window on, so an ACK that was only late causes no retransmission',
  async (t) => {
    const script = new Script('tpa:block=8').write(8).wait(210)
    t.same(script.sentSince(0), [0, 1, 2, 3, 4, 5])
    t.equal(deliverBut(script, [], 8).sender.retransmissions, 0)
  },
)

t.test('section 3.3: the window is 1 after thCong timeouts in a row, and whole again after thAck ACKs', async (t) => {
  const script = new Script('tpa').write(100)
  t.equal(script.wait(210).cwnd, 3)
  t.same([script.wait(200).cwnd, script.sentSince(6)], [1, [6]])
  t.equal(script.deliver(6).cwnd, 1)
  t.equal(script.deliver(7).cwnd, 3)
  t.equal(script.round(20).round(20).cwnd, 3, 'and it never grows past that')
})

t.test(
  'section 3.1: a notice freezes it, and the answer to a probe brings the packet that met the failure',
  async (t) => {
    const script = new Script('tpa').write(100).notify('failure', 1).wait(2500)
    t.same(script.sentSince(3), ['probe', 'probe'])
    t.same(script.deliver(script.probes[1]).sentSince(5), [1])
  },
)

t.test('section 3.2: after a change of route, nRc samples have the greater gain', async (t) => {
  const srttAfter = (script) => script.write(1).round(100).sender.timing.srttMs
  t.equal(srttAfter(new Script('tpa')), 20 + 80 / 8)
  const moved = new Script('tpa:nRc=2:thRc=100')
  moved.sender.routeChanged()
  t.same([srttAfter(moved), srttAfter(moved), srttAfter(moved)], [60, 80, 82.5])
  const unannounced = new Script('tpa:thRc=2')
  t.same([srttAfter(unannounced), srttAfter(unannounced)], [30, 65], 'thRc outliers in a row are a change too')
})

t.test('section 3.2: the deviation is taken from the new mean', async (t) => {
  const { timing } = new Script('tpa:minRtoMs=1').write(1).round(52).sender
  t.equal(timing.rtoMs, 24 + 4 * ((52 - 24) / 4 + (10 * 3) / 4))
})

t.test("section 3: the window slides past a hole, and the peer's full window ends the round", async (t) => {
  const sent = (settings, count) => deliverBut(new Script('tpa:block=8', settings).write(100), [0], count).sentSince(0)
  t.same(sent({ maxWindowSegments: 4 }, 7).slice(0, 9), [0, 1, 2, 3, 4, 5, 6, 7, 0])
  const script = new Script('tpa:block=8', { peerWindowBytes: 400 }).write(100)
  script.receiver = new Receiver(0, { bytes: 400 })
  t.same(deliverBut(script, [0], 4).sentSince(0), [0, 1, 2, 3, 0])
})
