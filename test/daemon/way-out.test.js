// The gateway here offers one loopback address by name, so nothing can leave this machine. ip.test.js has its refusals.
import t from 'tap'
import { Dialler } from '#daemon/gateways/way-out/dial.js'
import { IpGateway } from '#daemon/gateways/way-out/gateway.js'
import { GATEWAY_PORT } from '#daemon/gateways/way-out/protocol.js'
import { parseRoute } from '#daemon/gateways/way-out/route.js'
import { parseCidr } from '#daemon/host/cidr.js'
import { HopwiseError } from '#src/base/errors.js'
import { connect } from 'node:net'
import { readAll, startDaemon, startNode, startTcpServer } from '../support/nodes.js'

t.test("the socks command takes the daemon's routes, and an offer can come and go", async (t) => {
  const port = await startTcpServer(t, (socket) => socket.end('a server that speaks first'))
  const a = await startDaemon(t, 'a', [], ['--route', '127.0.0.1=b'])
  const b = await startNode(t, 'b', [], { peers: [a.endpoint] })
  const proxy = await a.start(['socks', '0'], /:(\d+) is a SOCKS5/)
  const ask = async () => {
    const request = Buffer.of(5, 1, 0, 5, 1, 0, 1, 127, 0, 0, 1, port >> 8, port & 255)
    const answer = await readAll(connect({ port: proxy.match[1], host: '127.0.0.1', allowHalfOpen: true }).end(request))
    return [answer[3], `${answer.subarray(12)}`]
  }
  const gateway = new IpGateway(b, t.fail)
  for (let round = 0; round < 2; round++) {
    t.same(await ask(), [2, ''])
    const offer = await gateway.offer(parseCidr('127.0.0.1'))
    t.same(await ask(), [0, 'a server that speaks first'])
    t.match(`${await readAll((await b.connect('b', GATEWAY_PORT)).end('\0\x01x'))}`, /"failed".*not JSON/)
    await offer.close()
  }
  t.match(proxy.output.stderr, 'b is no gateway')
  t.match((await a.run('status')).stdout, /127.0.0.1\/32 +b/)
})

t.test('a name is sought first where it is likelier to be', async (t) => {
  const sought = async (host, routes = ['0.0.0.0/0=gw']) => {
    const names = []
    const connect = async (name) => {
      names.push(name)
      throw new HopwiseError('EHOSTUNREACH', name)
    }
    await t.rejects(
      new Dialler({ address: '240.0.0.1', connect }, routes.map(parseRoute), {}).connect({ host, port: 80 }),
    )
    return names.join(' ')
  }
  t.equal(await sought('pi4'), 'pi4 gw')
  t.equal(await sought('example.org'), 'gw example.org')
  t.equal(await sought('example.org', []), 'example.org')
  t.equal(await sought('pi4.mesh'), 'pi4 pi4.mesh')
  t.equal(await sought('250.0.0.1'), '250.0.0.1')
  t.equal(await sought('fd40:7cf:8eb4::fa00:1'), '250.0.0.1')
  t.equal(await sought('192.0.2.1', ['0.0.0.0/0=gw', '192.0.2.0/24=near']), 'near')
})
