// Runs many fault schedules: `npm run schedules [COUNT] [FIRST_SEED]`.
import { importRelease } from '../test/support/release.js'
import { emptyTally, runSchedule } from '../test/support/schedules.js'

const [count = 100_000, first = 1] = process.argv.slice(2).map(Number)
if (![count, first].every((value) => Number.isInteger(value) && value > 0)) {
  console.error('usage: npm run schedules [COUNT] [FIRST_SEED], both whole numbers from 1')
  process.exit(2)
}
const { Stack } = await importRelease('src/stack.js')
const tally = emptyTally()
let faults = 0
for (let done = 1; done <= count; done++) {
  for (const fault of runSchedule(first + done - 1, tally, Stack)) console.log(`fault ${++faults}, ${fault}`)
  if (done % 10_000 === 0) console.error(`${done} schedules`)
}
console.log(`${count} schedules, ${faults} faults: ${JSON.stringify(tally)}`)
process.exitCode = faults > 0 ? 1 : 0
