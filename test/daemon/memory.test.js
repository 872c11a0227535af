import t from 'tap'
import { collect, memoryReturner } from '#daemon/host/memory.js'

t.test('memory is returned once it has grown and little is carried, and not again until it grows again', async (t) => {
  let [carried, resident, collections, isTight] = [0, 70e6, 0, false]
  const step = memoryReturner({
    carriedBytes: () => carried,
    residentBytes: () => resident,
    collect: async () => void (collections++, (resident -= 50e6)),
    keepTight: (wanted) => (isTight = wanted),
  })
  const after = async (bytes, megabytes) => {
    carried += bytes
    resident += 1e6 * megabytes
    await step()
    return collections
  }
  t.equal(await after(0, 40), 0, 'it has grown little')
  t.equal(await after(10e6, 200), 0, 'it is busy')
  t.equal(await after(1000, 0), 1)
  t.equal(await after(0, 0), 1, 'what is left is in use')
  t.equal(await after(0, 70), 2)
  t.ok(isTight)
  await after(10e6, 0)
  t.notOk(isTight, 'traffic gets a roomy heap again')
})

t.test('a collection gives back the memory of buffers that lie between live ones', async (t) => {
  await collect()
  let buffers = Array.from({ length: 2500 }, () => Buffer.alloc(16_384, 1))
  const peak = process.memoryUsage.rss()
  buffers = buffers.filter((_, index) => index % 100 === 99)
  await collect()
  t.ok(process.memoryUsage.rss() < peak - 20e6)
  t.equal(buffers.length, 25)
})
