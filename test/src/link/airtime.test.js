import t from 'tap'
import { Airtime } from '#src/link/estimation/airtime.js'
import { LINK_TICKS_A_MS } from '#src/wire/frame.js'

// One such sample would make a whole mesh take its channel for a fast one, and fill it with hellos.
t.test('a frame that waits in the radio until the ticks wrap does not seem to take no time', async (t) => {
  for (const stallMs of [4400, 8186]) {
    const airtime = new Airtime(1400)
    const send = (first, arrivalsMs) => {
      const frames = arrivalsMs.map((atMs, index) => {
        return { sequence: first + index, sentAtMs: 0, bytes: 1400, arrival: (atMs * LINK_TICKS_A_MS) & 0xffff }
      })
      return airtime.add(frames, arrivalsMs.at(-1) + 1)
    }
    const steady = (startMs) => Array.from({ length: 8 }, (_, index) => startMs + 6 * index)
    t.equal(send(0, steady(6)).airtimeMs, 6.2)
    t.equal(send(8, steady(54 + stallMs).slice(0, 7))?.airtimeMs ?? 6.2, 6.2, `after ${stallMs} ms`)
  }
})
