import t from 'tap'
import { Liveness } from '#src/link/sensing/liveness.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

/** A link with a round trip of 2 ms. `lateMs` delays each timer, as a pause of the process would. */
function watched(host = {}, lateMs = () => 0) {
  const clock = new VirtualClock()
  const link = { clock, probes: 0, failedAtMs: undefined }
  link.liveness = new Liveness(
    { now: () => clock.now(), at: (timeMs, run) => clock.at(timeMs + lateMs(link), run) },
    {
      loss: () => 0,
      ackDueAtMs: (sinceMs) => sinceMs + 40,
      isContended: () => false,
      heardAtMs: () => -Infinity,
      frameMs: () => 0.5,
      mayRevive: () => true,
      sendProbe: () => link.probes++,
      failed: () => (link.failedAtMs = clock.now()),
      ...host,
    },
  )
  link.liveness.answered(2, false)
  /** Sends a frame that gets no answer. Returns how long the link took to fail, if it did. */
  link.silence = (durationMs) => {
    const startMs = clock.now()
    link.liveness.expectAnswer()
    return clock.runUntil(startMs + durationMs, () => link.failedAtMs !== undefined) ? clock.now() - startMs : undefined
  }
  return link
}

t.test('a clean link fails after two probes, and a lossy one gets as many as its loss needs', async (t) => {
  const probesAt = (loss) => {
    const link = watched({ loss: () => loss })
    t.ok(link.silence(2000) < (loss > 0.1 ? 500 : 150))
    return link.probes
  }
  t.same([0, 0.05, 0.3].map(probesAt), [2, 4, 14])
  const contended = watched({ loss: () => 0.3, isContended: () => true })
  t.ok(contended.silence(2000))
  t.equal(contended.probes, 2, 'but on a contended channel no more')
})

t.test('a link that has come back from a silence may stay silent longer, for a while', async (t) => {
  const link = watched()
  t.equal(link.silence(120), undefined)
  link.liveness.answered(2, false)
  t.equal(link.silence(200), undefined)
  link.liveness.answered(2, false)
  link.clock.runUntil(60_000)
  t.ok(link.silence(200))
})

t.test('a neighbour that is heard is given longer to answer, and not for ever', async (t) => {
  const link = watched({ heardAtMs: () => link.clock.now() })
  const tookMs = link.silence(2000)
  t.ok(tookMs > 500 && tookMs < 700, `${tookMs} ms`)
})

t.test('a pause of this process is not taken for the failure of a link', async (t) => {
  // The process stops right after the last probe, so that timer runs late, and the answer is read just after it.
  const link = watched({}, ({ probes }) => (probes === 1 ? 500 : 0))
  t.equal(link.silence(650), undefined)
  t.ok(link.probes > 2)
})

t.test('a failed link is probed for its return, but not while other traffic needs the radio', async (t) => {
  const probesWhen = (isBusy) => {
    const link = watched({ mayRevive: () => !isBusy })
    link.liveness.fail()
    link.clock.runUntil(1000)
    return link.probes
  }
  t.same([false, true].map(probesWhen), [20, 0])
})
