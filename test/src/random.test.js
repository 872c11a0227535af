import t from 'tap'
import { seededRandom } from '#src/base/random.js'

const draws = (random, count) => Array.from({ length: count }, random)

t.test('a seed and a stream fix the draws', async (t) => {
  t.same(draws(seededRandom(7, 1), 5), draws(seededRandom(7, 1), 5))
  t.notSame(draws(seededRandom(7, 1), 5), draws(seededRandom(7, 2), 5))
  t.notSame(draws(seededRandom(7, 1), 5), draws(seededRandom(8, 1), 5))
})

t.test('first draws of neighbouring seeds are spread evenly', async (t) => {
  const tenths = Array(10).fill(0)
  for (let seed = 0; seed < 10_000; seed++) tenths[Math.floor(seededRandom(seed)() * 10)]++
  for (const count of tenths) t.ok(count > 880 && count < 1120, `${count} is near 1000`)
})
