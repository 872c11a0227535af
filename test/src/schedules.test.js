// A sample of `npm run schedules`.
import t from 'tap'
import { importRelease, needsRelease } from '../support/release.js'
import { emptyTally, runSchedule } from '../support/schedules.js'

t.test(
  'under any schedule of faults: exact bytes, no loop, and every connection completes',
  needsRelease,
  async (t) => {
    const { Stack } = await importRelease('src/stack.js')
    const tally = emptyTally()
    t.same(Array.from({ length: 300 }, (_, index) => runSchedule(index + 1, tally, Stack)).flat(), [])
    t.same(
      Object.keys(tally).filter((name) => tally[name] === 0),
      [],
      'each kind of fault was met',
    )
  },
)
