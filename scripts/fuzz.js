// Fuzzes each target with fast-check: npm run fuzz [SECONDS] [TARGET]...
// An input that throws or hangs is shrunk, and saved under test/fuzz/found/, where the tests pick it up.
import { check, keep, TARGETS } from '../test/fuzz/targets.js'

const [seconds = '600', ...named] = process.argv.slice(2)
if (!(seconds > 0) || named.some((name) => !TARGETS.includes(name))) {
  console.error(`usage: npm run fuzz [SECONDS] [${TARGETS.join('|')}]...`)
  process.exit(2)
}

function fail(name, pieces, error) {
  console.error(`${error?.stack ?? error}\nThe input is in ${keep(name, pieces)}.`)
  process.exit(1)
}

let inHand
process.on('uncaughtException', (error) => fail(inHand.name, inHand.pieces, error))
for (const name of named.length > 0 ? named : TARGETS) {
  const { counterexample, errorInstance, numRuns, seed } = await check(name, {
    numRuns: Infinity,
    interruptAfterTimeLimit: 1000 * seconds,
    onInput: (pieces) => (inHand = { name, pieces }),
  })
  if (counterexample) fail(name, counterexample[0], errorInstance)
  console.log(`${name}: ${numRuns} runs in ${seconds} s with no failure, from seed ${seed}`)
}
