// A short, seeded run of the targets of `npm run fuzz`, with every input that has failed.
import fc from 'fast-check'
import t from 'tap'
import { inputsFrom } from './inputs.js'
import { check, TARGETS } from './targets.js'

for (const name of TARGETS) {
  t.test(`${name}: no input makes it throw or hang`, async (t) => {
    const { failed, errorInstance, counterexample } = await check(name, { seed: 1, numRuns: 300 })
    t.notOk(failed, {
      error: errorInstance?.stack,
      pieces: counterexample?.[0].map((one) => one.toString('hex', 0, 99)),
    })
  })
}

t.test('the inputs reach the largest datagram, and pass it', async (t) => {
  const inputs = fc.sample(inputsFrom([[Buffer.from('seed')]]), { seed: 1, numRuns: 300 })
  const lengths = inputs.flat().map(({ length }) => length)
  t.ok(lengths.some((length) => length > 65_507 && length <= 65_527))
  t.ok(lengths.some((length) => length > 262_144))
})
