import t from 'tap'
import { bare } from '../../support/bare-medium.js'
import { near } from '../../support/scenarios.js'

t.test('links: rate, delay and queue', async (t) => {
  const { send, finish, arrivals, drops } = bare({ chain: 1, radio: { rate: '1mbit', delay: '5ms', queue: 2 } })
  send(0, 1, { count: 5, bytes: 1000 - 42 })
  send(1, 0, { bytes: 1000 - 42 })
  finish()
  t.same(
    arrivals.map(({ to, atMs }) => [to, atMs]),
    [
      [1, 13],
      [0, 13],
      [1, 21],
      [1, 29],
    ],
  )
  t.same(drops, ['queue', 'queue'])
})

t.test('links: loss, its bursts and jitter, each direction its own', async (t) => {
  const link = { between: [0, 1], loss: '10%', burst: 4, reverse: { loss: '0%', delay: '20ms', jitter: '10ms' } }
  const { send, finish, arrivals, drops } = bare({ links: [link] })
  for (const [from, to] of [
    [0, 1],
    [1, 0],
  ])
    send(from, to, { count: 50_000, bytes: 8, gapMs: 1 })
  finish()
  const [forward, reverse] = [1, 0].map((end) => arrivals.filter(({ to }) => to === end))
  const bursts = forward.filter(({ number }, at) => at > 0 && number > forward[at - 1].number + 1).length
  t.same([...new Set(drops)], ['channel'])
  near(t, drops.length, 5000, 0.1, 'lost')
  near(t, drops.length / bursts, 4, 0.1, 'burst length')
  const delays = reverse.map(({ number, atMs }) => atMs - number - 0.2).sort((a, b) => a - b)
  t.same([delays.length, Math.round(delays[0]), Math.round(delays.at(-1))], [50_000, 10, 30])
})

t.test('links: a break is silent, and takes what is on the link', async (t) => {
  const { send, finish, clock, medium, arrivals, drops, failures } = bare({ chain: 1 })
  send(0, 1, { count: 2, gapMs: 10 })
  clock.at(1, () => medium.setLink(0, 1, false))
  finish()
  t.same([arrivals, drops, failures], [[], ['linkDown', 'linkDown'], []])
})

const at = (...xs) => ({ nodes: xs.map((x, id) => ({ id, x, y: 0 })), radio: { medium: 'shared', queue: 10_000 } })

t.test('shared: one busy sender gets what the standard gives', async (t) => {
  const { send, finish, arrivals } = bare(at(0, 200))
  send(0, 1, { count: 2000 })
  finish()
  // DIFS, 15.5 slots, the preamble and 1056 bytes at 2 Mb/s, SIFS, and an ACK at 1 Mb/s.
  near(t, arrivals.at(-1).atMs / 2000, 0.05 + 0.31 + 0.192 + 4.224 + 0.01 + 0.304, 0.003)
})

t.test('shared: senders that sense each other take turns, and distant ones do not', async (t) => {
  const endMs = (gapM) => {
    const { send, finish, arrivals } = bare(at(-100, 0, gapM, gapM + 100))
    send(1, 0, { count: 500 })
    send(2, 3, { count: 500 })
    finish()
    return arrivals.at(-1).atMs
  }
  near(t, endMs(500) / endMs(600), 2, 0.08)
})

t.test('shared: a hidden sender destroys a frame, unless it is 10 dB weaker and came second', async (t) => {
  const isHeard = (hiddenX, startMs) => {
    const { send, finish, arrivals } = bare(at(0, 240, hiddenX))
    send(0, undefined, { startMs: 2 })
    send(2, undefined, { startMs })
    finish()
    return arrivals.length > 0
  }
  t.same([isHeard(600, 3), isHeard(700, 3), isHeard(700, 1), isHeard(600, 20)], [false, true, false, true])
})

t.test('shared: retries hide loss, and routing is told when they run out', async (t) => {
  const lossy = bare({ ...at(0, 200), radio: { medium: 'shared', loss: '50%' }, plainAodv: true })
  lossy.send(0, 1, { count: 5000, bytes: 100, gapMs: 100 })
  lossy.finish()
  near(t, lossy.failures.length, 5000 / 2 ** 7, 0.35, 'failures')
  t.same([lossy.arrivals.length + lossy.drops.length, [...new Set(lossy.drops)]], [5000, ['channel']])

  const gone = bare({ ...at(0, 300), plainAodv: true })
  gone.send(0, 1, { count: 3 })
  gone.finish()
  t.same([gone.failures, gone.drops], [[[0, 1]], ['linkDown', 'linkDown', 'linkDown']])
})

const withRts = (rtsThreshold, radio, ...xs) => ({
  ...at(...xs),
  radio: { medium: 'shared', queue: 10_000, rtsThreshold, ...radio },
})

t.test('shared: RTS and CTS go before a frame that is longer than the threshold', async (t) => {
  const frameMs = (threshold) => {
    const { send, finish, arrivals } = bare(withRts(threshold, {}, 0, 200))
    send(0, 1, { count: 1000 })
    finish()
    return arrivals.at(-1).atMs / 1000
  }
  // An RTS and a CTS at 1 Mb/s, each with a SIFS.
  near(t, frameMs(1055) - frameMs(1056), 0.352 + 0.01 + 0.304 + 0.01, 0.01)
})

t.test('shared: a CTS keeps a hidden sender quiet', async (t) => {
  const endMs = (threshold) => {
    const { send, finish, arrivals } = bare(withRts(threshold, { carrierSense: 250 }, 0, 200, 400))
    for (const from of [0, 2]) send(from, 1, { count: 300 })
    finish()
    return arrivals.at(-1).atMs / arrivals.length
  }
  t.ok(endMs(0) < 6.2 && endMs(3000) > 9, `${endMs(0)} and ${endMs(3000)} ms a frame`)
})

t.test('shared: after a CTS, a frame has four attempts', async (t) => {
  const { send, finish, drops } = bare(withRts(0, { loss: '50%' }, 0, 200))
  send(0, 1, { count: 3000, bytes: 100, gapMs: 100 })
  finish()
  near(t, drops.length, 3000 / 2 ** 4, 0.2)
})
