import t from 'tap'
import { warmedUp } from '../../support/script.js'

t.test('two duplicate ACKs let out new segments, and the third a retransmission', async (t) => {
  const script = warmedUp('newreno').deliverAll(7, 8)
  t.same([script.packets.at(-1).segment, script.losses], [17, []])
  t.same([script.deliver(9).packets.at(-1).segment, script.cwnd], [6, 5])
})

t.test('a partial ACK repairs the next hole, with no second cut', async (t) => {
  const script = warmedUp('newreno').deliver(7).deliverAll(9, 17)
  t.same(script.losses, ['6 duplicateAcks'], 'it cannot see the second hole yet')
  t.same(script.deliver(6).losses, ['6 duplicateAcks', '8 duplicateAcks'])
  t.same([script.copies(8).length, script.deliver(8).cwnd, script.sender.timeouts], [2, 5, 0])
})

t.test('only the first partial ACK restarts the timer', async (t) => {
  const script = warmedUp('newreno').deliverAll(11, 15)
  for (const hole of [6, 7, 8]) script.wait(90).deliver(hole)
  t.equal(script.wait(30).sender.timeouts, 1)
})

t.test('duplicate ACKs that follow a timeout start no fast retransmit', async (t) => {
  const script = warmedUp('newreno').wait(250).deliverAll(7, 12)
  t.same([script.cwnd, script.copies(6).length], [1, 2])
})
