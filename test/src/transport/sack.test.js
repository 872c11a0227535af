import t from 'tap'
import { Script } from '../../support/script.js'

t.test('slow start doubles the window each round trip, and a window that is not used does not grow', async (t) => {
  const busy = new Script('sack').write(100)
  t.equal(busy.packets.length, 4)
  t.equal(busy.deliverAll(0, 3).packets.length, 12)

  const idle = new Script('sack')
  for (let segment = 0; segment < 20; segment++) idle.write(1).deliver(segment)
  t.equal(idle.cwnd, 4)
})

t.test(
  'three segments above a hole bring a retransmission, and the window is halved once for all its losses',
  async (t) => {
    const script = new Script('sack').write(100).deliverAll(0, 5)
    t.equal(script.cwnd, 10)
    t.same(script.deliver(7).deliver(9).losses, [])
    t.same(script.deliver(10).losses, ['6 duplicateAcks'])
    t.equal(script.copies(6).length, 2)
    t.same(script.deliver(11).losses, ['6 duplicateAcks', '8 duplicateAcks'])
    t.equal(script.cwnd, 5)
  },
)

t.test('a timeout leaves a window of one, and doubles until a segment sent once is acknowledged', async (t) => {
  const script = new Script('sack').write(10).wait(1500)
  t.same(
    script.copies(0).map(({ atMs }) => atMs),
    [0, 200, 600, 1400],
  )
  t.same([script.cwnd, script.sender.timeouts], [1, 3])
  t.equal(script.deliverAll(0, 3).sender.timing.rtoMs, 1600, "Karn's rule")
  t.equal(script.deliver(4).sender.timing.rtoMs, 200)
})

t.test('news of the route changes nothing', async (t) => {
  const script = new Script('sack').write(10)
  script.sender.signal('routeFailed')
  t.equal(script.wait(250).sender.timeouts, 1)
})

t.test('an ACK for what was never sent is ignored', async (t) => {
  const script = new Script('sack').write(10)
  script.sender.receive({ body: { cumulative: 900, windowBytes: 1, ranges: [] }, echo: { rrNumber: 0, nr: false } })
  t.equal(script.sender.bytesAcked, 0)
})
