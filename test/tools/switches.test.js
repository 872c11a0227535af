import t from 'tap'
import yargs from 'yargs'
import { CATALOGUE } from '#tools/cli/catalogue.js'
import { withSwitchValues } from '#tools/cli/switches.js'
import { parseQuantity } from '#tools/scenario/units.js'
import { hopwise } from '../support/cli.js'
import { scenarioOf } from '../support/scenarios.js'

t.test('every switch of every command takes each way to say on and off, and nothing else', async (t) => {
  let count = 0
  for (const { usage, load } of CATALOGUE) {
    const { options } = (await load()).default
    const names = options(yargs([]))
      .getOptions()
      .boolean.filter((name) => !['help', 'version'].includes(name))
    for (const name of names) {
      const parse = (...argv) => withSwitchValues(yargs(argv).boolean(name).fail(false), argv).parseSync()[name]
      const values = ['True', 'yes', 'ON', '1', 'FALSE', 'no', 'off', '0'].map((word) => parse(`--${name}=${word}`))
      t.same(values, [true, true, true, true, false, false, false, false], `${usage} --${name}`)
      t.throws(() => parse(`--${name}=maybe`), { message: /takes true or false/ })
      t.same([parse(`--${name}=yes`, `--no-${name}`), parse('--', `--${name}=maybe`)], [false, undefined])
      count++
    }
  }
  t.ok(count > 20)
})

t.test('in the command, a variable and a scenario', async (t) => {
  const [json, wrong, debug] = await Promise.all([
    hopwise(['transports', '--json=Yes']),
    hopwise(['sim', '--chain', '1', '--plainAodv=2']),
    hopwise(['sim'], { env: { HOPWISE_DEBUG: 'off' } }),
  ])
  t.ok(Array.isArray(JSON.parse(json.stdout)))
  t.match(wrong, { status: 2, stderr: /--plainAodv takes true or false/ })
  t.notMatch(debug.stderr, /^\s+at /m)
  t.same(
    ['yes', 'Off', '1'].map((word) => scenarioOf(`chain: 1\nplainAodv: ${word}`).plainAodv),
    [true, false, true],
  )
  t.throws(() => scenarioOf('chain: 1\nplainAodv: maybe'), { message: /plainAodv: expected true or false/ })
})

t.test('rates as tc, ns-2 and ns-3 write them', async (t) => {
  for (const text of [
    '2mbit',
    '2MBIT',
    '2Mb',
    '2mb',
    '2Mbps',
    '2Mb/s',
    '2000kbps',
    '2000Kb',
    '2e6bps',
    '250kB/s',
    '0.25MBps',
  ])
    t.equal(parseQuantity('rate', text), 2e6, text)
  for (const text of ['2mbps', '2MBPS']) t.match(parseQuantity('rate', text), /could be bits or bytes/)
})
