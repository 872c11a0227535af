// Real daemons on the other routing protocols.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { attachNode } from 'hopwise'
import t from 'tap'
import { atAnyPace, eventually, hopwise, scratch } from '../support/cli.js'
import { startDaemon, startNode } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

const FILE_BYTES = 2_000_000
t.jobs = 3

async function attached(t, { control }) {
  const node = await attachNode({ control })
  t.teardown(() => node.close())
  return node
}

/** Sends a file from a to c. Once it has begun to arrive, the relay b is killed and d takes its place. */
async function sendAcrossReplacement(t, routing, data) {
  const flags = ['--routing', routing]
  const [a, c] = await Promise.all(['a', 'c'].map((name) => startDaemon(t, name, [], flags)))
  const [path, inbox] = [join(scratch(t), 'file'), scratch(t)]
  const [relay] = await Promise.all([startDaemon(t, 'b', [a, c], flags), c.start(['receive', inbox], /receiving/)])
  writeFileSync(path, data)
  const source = await attached(t, a)
  await eventually(() => source.ping('c', { timeoutMs: 1000 }).catch(() => false))
  const sent = a.run('send', path, 'c')
  await eventually(() => readdirSync(inbox).length > 0)
  relay.child.kill('SIGKILL')
  const successor = await attached(t, await startDaemon(t, 'd', [a, c], flags))
  const { status: exitStatus } = await sent
  const { routing: reported, counters } = await successor.status()
  return { exitStatus, isIntact: readFileSync(join(inbox, 'file')).equals(data), reported, counters }
}

for (const routing of ['dsr', 'dsdv']) {
  t.test(`three daemons carry a file by ${routing}, and survive the replacement of their relay`, async (t) => {
    const isCarriedOn = ({ counters }) => counters.packetsForwarded > 100
    // If this process is held up, a short file may be across before the relay is killed.
    const result = await atAnyPace(
      (stretch) => sendAcrossReplacement(t, routing, randomBytes(stretch * FILE_BYTES)),
      isCarriedOn,
    )
    t.has(result, { exitStatus: 0, isIntact: true, reported: routing })
    t.ok(isCarriedOn(result), 'the new relay carried the rest')
  })
}

t.test('the doctor names a neighbour that runs another protocol, and a daemon refuses ideal routing', async (t) => {
  const a = await startNode(t, 'a')
  await startNode(t, 'b', [a], { routing: 'dsdv' })
  const finding = await eventually(async () =>
    (await a.diagnose()).findings.find(({ code }) => code === 'otherRouting'),
  )
  t.match(finding, { message: /routes by dsdv/, remedy: /--routing/ })
  t.same((await a.status()).neighbours, [])
  const refused = await hopwise(['daemon', '--open', '--listen', '127.0.0.1:0', '--routing', 'ideal'])
  t.match(refused, { status: 2, stderr: /only the simulator/ })
})
