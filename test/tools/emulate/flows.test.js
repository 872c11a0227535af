import t from 'tap'
import { atAnyPace, hopwise } from '../../support/cli.js'
import { backends } from '../../support/emulation.js'
import { written } from '../../support/scenarios.js'

const eventful = (stretch) => `
duration: ${12 * stretch}s
chain: 2
radio: { rate: ${1000 / stretch}kbit, delay: 0ms, loss: 1% }
events:
  - { at: ${1 * stretch}s, down: [0, 1] }
  - { at: ${2 * stretch}s, up: [0, 1] }
  - { at: ${3 * stretch}s, reboot: 2 }
flows:
  - { from: 0, to: 2, size: 400kB }
  - { from: 2, to: 1, rate: ${20 / stretch}kbit, datagrams: 100B, stop: ${2.5 * stretch}s }
  - { from: 1, to: 0, rate: ${80 / stretch}kbit, transport: sack, start: ${6 * stretch}s }
`

async function emulated(...args) {
  const { status, stdout, stderr } = await hopwise(['emulate', ...args, '--json'])
  if (status !== 0) throw new Error(stderr)
  return JSON.parse(stdout).runs[0]
}

for (const [backend, skip] of backends()) {
  t.test(`${backend}: flows of each kind outlive a break and a reboot`, { skip }, async (t) => {
    const keptUp = ({ flows: [sized, datagrams, paced] }) =>
      sized.bytes === 400_000 && sized.reconnections === 1 && datagrams.delivered > 0.5 && paced.bytes > 20_000
    const run = await atAnyPace(
      (stretch) => emulated(written(t, eventful(stretch)), '--backend', backend),
      (run) => keptUp(run) || run.flows.some(({ intact }) => !intact),
    )
    const [sized, datagrams, paced] = run.flows
    t.hasStrict(run, { transport: 'hopwise', seed: 1, linkChanges: 2, host: { backend } })
    t.same(run.host.notApplied, [])
    t.hasStrict(sized, { from: '0', to: '2', bytes: 400_000, intact: true, reconnections: 1 })
    t.ok(sized.longestStallMs >= 900, 'the break stalled it')
    t.ok(datagrams.intact && datagrams.delivered > 0.5 && datagrams.delivered <= 1)
    t.ok(paced.transport === 'sack' && paced.bytes > 20_000 && paced.bytes < 65_000, 'a rate is kept to')
  })
}

t.test('the shared medium runs on loopback, and is refused where it cannot', async (t) => {
  const flags = ['--chain', '2', '--medium', 'shared', '--set', 'radio.failureReports=true']
  const { flows, host } = await atAnyPace(
    (stretch) => emulated(...flags, '--duration', `${3 * stretch}`),
    ({ flows }) => flows[0].bytes > 0,
  )
  t.ok(flows[0].intact && flows[0].bytes > 0 && flows[0].goodputBps < 900_000, 'two hops share 2 Mb/s')
  t.match(host.notApplied, [/failure reports/])
  t.match(await hopwise(['emulate', ...flags, '--backend', 'netns']), {
    status: 2,
    stderr: /no shared medium.*--backend loopback/,
  })
  t.match(await hopwise(['emulate', ...flags, '--tun']), { status: 2, stderr: '--backend netns' })
})
