// A short, seeded run of the targets of `npm run fuzz`, by blind mutation. It also runs every input that has failed.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { seededRandom } from '#src/random.js'
import { mutate } from './mutate.js'

const RUNS = 300

for (const name of ['frames', 'control', 'socks', 'files']) {
  t.test(`${name}: no input makes it throw or hang`, async (t) => {
    const { fuzz, seeds } = await import(`./${name}.js`)
    const random = seededRandom(1)
    const folder = new URL(`found/${name}/`, import.meta.url)
    const found = existsSync(folder) ? readdirSync(folder).map((file) => readFileSync(new URL(file, folder))) : []
    const inputs = [...seeds, ...found, ...Array.from({ length: RUNS }, () => mutate(seeds, random))]
    const failures = []
    for (const input of inputs)
      await (async () => fuzz(input))().catch((error) => failures.push([error.stack, input.toString('hex')]))
    t.same(failures, [])
  })
}
