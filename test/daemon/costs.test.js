import t from 'tap'
import { eventually, hopwise } from '../support/cli.js'
import { chainUp, lacksHosts, makeHosts } from '../support/hosts.js'
import { startDaemon } from '../support/nodes.js'

t.jobs = 3

t.test("status, trace and the metrics show costs, with a peer's factor", async (t) => {
  const c = await startDaemon(t, 'c')
  const b = await startDaemon(t, 'b', [c], ['--cost', `${c.endpoint}=1000`])
  const a = await startDaemon(t, 'a', [b])
  await eventually(async () => (await a.run('ping', 'c', '-c', '1')).status === 0)
  const { costMs, hops } = JSON.parse((await a.run('trace', 'c', '--json')).stdout)
  t.ok(hops[0].costMs > 0 && hops[1].costMs > 20 * hops[0].costMs)
  t.ok(Math.abs(costMs - hops[0].costMs - hops[1].costMs) < 1e-5)
  t.match((await a.run('status')).stdout, /COST\nb .* [\d.]+ ms\n/)
  t.match((await a.run('metrics')).stdout, /hopwise_link_cost_seconds\{node="a",neighbour="b"\} \d/)
})

t.test("an interface's factor chooses between two links", { skip: lacksHosts() }, async (t) => {
  const [a, b] = chainUp(await makeHosts(t, ['a', 'b'], 'IPv4'), 'IPv4')
  a.ip(`link add spare type veth peer name spare netns ${b.pid}`)
  for (const [index, host] of [a, b].entries())
    host.shell(`ip address add 198.51.100.${index + 1}/24 dev spare; ip link set spare up`)
  const flags = ['--open', '--interface', 'spare', '--cost']
  await Promise.all([a.start([...flags, 'right=100']), b.start([...flags, 'spare=100'])])
  const uses = (host, carrier) => eventually(async () => (await host.node.status()).neighbours[0]?.carrier === carrier)
  t.same(await Promise.all([uses(a, 'spare/IPv4'), uses(b, 'left/IPv4')]), [true, true])
})

t.test('a cost that cannot apply is refused', async (t) => {
  for (const [cost, stderr] of [
    ['wlan7=2', /no such interface/],
    ['127.0.0.1:9=0', /--cost.*a number from/],
    ['wlan7', /IFACE=FACTOR/],
    ['localhost:9=2', /--peer/],
  ])
    t.match(await hopwise(['daemon', '--open', '--listen', '127.0.0.1:0', '--cost', cost]), { status: 2, stderr })
})
