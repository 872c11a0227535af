import { readFileSync } from 'node:fs'
import t from 'tap'
import ts from 'typescript'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { run } from '../../support/scenarios.js'
import { warmedUp } from '../../support/script.js'

t.test('the example in the guide to adding a transport works', async (t) => {
  const guide = readFileSync(new URL('../../../docs/adding-a-transport.md', import.meta.url), 'utf8')
  const place = new URL('../../../dist/src/transport/catalogue/', import.meta.url)
  const source = /```ts\n(.*?)```/s
    .exec(guide)[1]
    .replace(/from '(.*)'/g, (_, path) => `from '${new URL(path, place)}'`)
  const script = ts.transpile(source, { target: 'es2022', module: 'es2022' })
  TRANSPORTS.push((await import(`data:text/javascript,${encodeURIComponent(script)}`)).gentle)

  t.same(
    ['gentle', 'gentle:keep=0.9'].map((name) => warmedUp(name).deliverAll(7, 9).cwnd),
    [8, 9],
  )
  const scenario = { chain: 3, duration: '20s', plainAodv: true, radio: { loss: '2%', delay: '10ms' } }
  const [sack, gentle] = ['sack', 'gentle'].map((transport) => run(scenario, { transport }).flows[0])
  t.ok(gentle.intact && gentle.goodputBps > sack.goodputBps)
})
