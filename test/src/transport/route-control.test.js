// Cohen and Levin, "A Route-Control Mechanism for Improving the Performance of Transport Protocols in a MANET".
import t from 'tap'
import { Script } from '../../support/script.js'

t.test('figure 3(a): on an unchanged route, one ACK proves the loss', async (t) => {
  const script = new Script('rc-sack').write(2).deliver(1)
  t.same(script.losses, ['0 validNack'])
  t.equal(script.copies(0).length, 2)
  t.equal(script.cwnd, 2, 'and that may be congestion')
})

t.test('figure 3(b): the answered segment took a new route', async (t) => {
  t.same(new Script('rc-sack').write(2).deliver(1, { nr: true }).losses, [])
})

t.test('figure 3(c): the answered segment has a later route number', async (t) => {
  const script = new Script('rc-sack').write(1)
  script.routeNumber++
  t.same(script.write(1).deliver(1).losses, [])
})

t.test('figure 3(d): the answered segment was sent again after a timeout', async (t) => {
  const script = new Script('rc-sack').write(1).wait(150).write(1).wait(60)
  t.same(script.losses, ['0 timeout'], 'rule SR-3: only the timer of the first segment has run out')
  t.same(script.deliver(0).losses, ['0 timeout'])
})

t.test('rule SR-5(d): a lost retransmission is found without a timeout', async (t) => {
  const script = new Script('rc-sack').write(20).deliverAll(1, 4)
  t.same(script.losses, ['0 validNack', '0 validNack'])
  t.equal(script.sender.timeouts, 0)
})

t.test('sections IV and V-B: across a change of route it waits for three ACKs, and keeps its window', async (t) => {
  const script = new Script('rc-sack').write(4).deliverAll(1, 2, { nr: true })
  t.same(script.losses, [])
  t.same(script.deliver(3, { nr: true }).losses, ['0 routeChange'])
  t.equal(script.cwnd, 4)
})

t.test('rule SR-3: the timers of one window count as one timeout', async (t) => {
  const script = new Script('rc-sack')
  for (let segment = 0; segment < 4; segment++) script.write(1).wait(10)
  t.equal(script.wait(500).sender.timeouts, 1)
})

t.test('Algorithm 3: the estimate restarts when the segment or its ACK took a new route', async (t) => {
  const srttAfter = (transport, flags) =>
    new Script(transport).write(1).wait(100).deliver(0, flags).sender.timing.srttMs
  t.equal(srttAfter('rc-sack', {}), 30)
  t.equal(srttAfter('rc-sack', { nr: true }), 100)
  t.equal(srttAfter('rc-sack', { ackIsNew: true }), 100)
  t.equal(srttAfter('sack', { nr: true }), 30)

  const script = new Script('rc-sack').write(1).wait(250)
  t.equal(
    script.deliver(script.copies(0)[0]).sender.timing.srttMs,
    20,
    'an ACK for an earlier transmission is no sample',
  )
})

t.test('Algorithm 3: every ACK is a sample, where TCP takes one in a round trip', async (t) => {
  const srttAfter = (transport) => new Script(transport).write(2).round(100).sender.timing.srttMs
  t.same([srttAfter('rc-sack'), srttAfter('sack')], [30 + 70 / 8, 30])
})

t.test('rule SR-2: the lowest lost segment goes first, and before any new one', async (t) => {
  t.same(new Script('rc-sack').write(20).deliver(3).deliver(0).sentSince(4).slice(0, 3), [0, 1, 2])
})
