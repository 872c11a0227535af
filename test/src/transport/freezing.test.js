// Zhou and others, "Improve TCP Performance in Ad Hoc Networks"; Bakshi's triggers; ATCP.
import t from 'tap'
import { Script, warmedUp } from '../../support/script.js'

/** Two links fail at once. Segments 6 and 7 die at the far one, and the near one reports 8. Both then come back. */
function doubleFailure(transport) {
  const script = warmedUp(transport).notify('failure', 8).wait(3000)
  return { script, before: script.packets.length }
}

t.test(
  'tcp-f, section 5.1: it resumes from the notice, so a double failure brings duplicate ACKs and a cut',
  async (t) => {
    const { script, before } = doubleFailure('tcp-f')
    t.same([before, script.sender.timeouts], [16, 0], 'it sends nothing meanwhile')
    t.same(script.notify('restoration').sentSince(before), [8, 9, 10, 11, 12, 13, 14, 15])
    script.deliverAll(8, 10)
    t.same([script.losses.at(-1), script.cwnd], ['6 duplicateAcks', 5])
  },
)

t.test("tcp-fsr, section 5.2, step 6: it resumes from the receiver's ACK, and has neither", async (t) => {
  const { script, before } = doubleFailure('tcp-fsr')
  t.same(script.notify('restoration').sentSince(before), [], 'the notice is for the receiver')
  script.deliver({ body: { type: 'none' }, routeNumber: 0 })
  t.same(script.sentSince(before), [6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
  script.deliverAll(6, 15)
  t.same([script.losses.filter((loss) => !loss.endsWith('routeChange')), script.cwnd], [[], 20])
})

for (const name of ['tcp-f', 'tcp-fsr']) {
  t.test(
    `${name}, section 5.2, step 7: with no word of a new route, it is plain TCP again after SEND_TIMEOUT`,
    async (t) => {
      const script = warmedUp(name).notify('failure', 6).wait(19_999)
      t.ok(script.sender.isFrozen && script.searches > 0)
      t.same([script.wait(210).sender.timeouts, script.cwnd], [1, 1])
    },
  )
}

t.test('section 2: word of a new route is never missed, if it is lost or overtakes the notice', async (t) => {
  for (const [name, first] of [
    ['tcp-f', 8],
    ['tcp-fsr', 'probe'],
  ]) {
    const lost = warmedUp(name).notify('failure', 8).wait(2500)
    lost.sender.signal('routeRestored')
    const overtaken = warmedUp(name)
    overtaken.sender.signal('routeRestored')
    t.same([lost.wait(600).sentSince(16)[0], overtaken.notify('failure', 8).wait(1).sentSince(16)[0]], [first, first])
  }
})

t.test('simelfn, section 4.1, step 3: it sends no probe, and a new ACK thaws it with its window', async (t) => {
  const script = warmedUp('simelfn').notify('failure', 6).wait(5000)
  t.equal(script.packets.length, 16)
  t.ok(script.deliver(7).sender.isFrozen, 'a duplicate ACK does not')
  t.same([script.deliver(6).sender.isFrozen, script.cwnd], [false, 10])
})

t.test(
  'simelfn, section 4.1, steps 2 and 4: it thaws by force after SEND_TIMEOUT less alpha round trips, however many notices come',
  async (t) => {
    const script = new Script('simelfn', { handshakeRttMs: 100 }).write(4).notify('failure')
    t.ok(script.wait(10_000).notify('failure').wait(9949).sender.isFrozen)
    t.notOk(script.wait(2).sender.isFrozen)
    t.same([script.wait(300).sender.timeouts, script.cwnd], [1, 1])
  },
)

t.test(
  'tcp-elfn, sections 3.2 and 4.2: it probes with its first segment, and probes that piled up cost it half its window',
  async (t) => {
    const script = warmedUp('tcp-elfn').notify('failure', 6).wait(8500)
    t.same(script.gapsMs(6), [2000, 2000, 2000, 2000])
    for (const probe of script.copies(6).slice(1)) script.deliver(probe)
    t.same([script.losses.at(-1), script.cwnd], ['7 duplicateAcks', 5])
  },
)

for (const base of ['tahoe', 'reno', 'newreno']) {
  t.test(
    `freeze-${base}, section 3.1: its own routing stops it, and starts it from what was unacknowledged`,
    async (t) => {
      const script = warmedUp(`freeze-${base}`)
      t.notOk(script.notify('failure', 6).sender.isFrozen, 'it has no use for notices')
      script.sender.signal('routeFailed')
      t.same([script.wait(60_000).packets.length, script.sender.timeouts], [16, 0], 'section 4.5.2.3')
      script.sender.signal('routeRestored')
      t.same([script.sentSince(16), script.cwnd], [[6, 7, 8, 9, 10, 11, 12, 13, 14, 15], 10], 'section 3.1.3')
      const twoLosses = (one) => one.deliver(7).deliverAll(9, 12).deliver(6)
      const [frozen, plain] = [twoLosses(script), twoLosses(warmedUp(base))]
      t.same([frozen.losses.slice(10), frozen.cwnd], [plain.losses, plain.cwnd], 'and it recovers as its base does')
    },
  )
}

t.test(
  'atcp, Bakshi 2.7: loss leaves the window alone, a mark halves it, and a new route starts it afresh',
  async (t) => {
    const lossy = warmedUp('atcp').deliverAll(7, 9)
    t.same([lossy.copies(6).length, lossy.cwnd], [2, 10])
    t.same(new Script('atcp').write(1).wait(650).gapsMs(0), [200, 200, 200])
    t.equal(warmedUp('atcp').wait(20).deliver(6, { isMarked: true }).cwnd, 5)
    const parted = warmedUp('atcp').notify('failure', 6).wait(4500)
    t.same(parted.sentSince(16), ['probe', 'probe'])
    t.same([parted.deliver(parted.probes[1]).sender.isFrozen, parted.cwnd], [false, 1])
  },
)

t.test('freeze-reno, section 4.5.2.4: without the resend, a thaw only starts the timer again', async (t) => {
  const script = warmedUp('freeze-reno:resend=0')
  script.sender.signal('routeFailed')
  script.wait(5000).sender.signal('routeRestored')
  t.same([script.wait(199).sentSince(16), script.wait(2).sentSince(16)], [[], [6]])
})
