// Messages for a real node's control API. The first byte of each chooses one of four clients, and text or binary.
import { EventEmitter } from 'node:events'
import { setImmediate as turn } from 'node:timers/promises'
import { Operations } from '#daemon/control/operations.js'
import { LocalNode } from '#daemon/node/local-node.js'
import { inputOf } from './support.js'

class Client extends EventEmitter {
  OPEN = 1
  readyState = 1
  bufferedAmount = 0

  constructor(faults) {
    super()
    this.faults = faults
  }

  send(message) {
    // This node has no socket and no file, so that code can only be an exception that was not meant.
    if (typeof message === 'string' && JSON.parse(message).code === 'EIO' && !this.hasSentError)
      this.faults.push(message)
  }

  close() {
    if (this.readyState === this.OPEN) setImmediate(() => this.emit('close'))
    this.readyState = 3
  }

  terminate = () => this.close()
}

export async function fuzz(pieces) {
  const node = new LocalNode({ name: 'a' })
  // It would wait for seconds, and takes no input.
  node.diagnose = async () => []
  const operations = new Operations(node)
  const faults = []
  const clients = Array.from({ length: 4 }, () => new Client(faults))
  for (const client of clients) operations.serve(client)
  for (const piece of pieces) {
    const client = clients[piece[0] & 3]
    if (piece.includes('error')) for (const one of clients) one.hasSentError = true
    if (piece.length === 1) client.close()
    else if (client.readyState === client.OPEN) client.emit('message', piece.subarray(1), (piece[0] & 4) !== 0)
    for (let turns = 0; turns < 5; turns++) await turn()
  }
  for (const client of clients) client.close()
  await turn()
  const { counters } = await node.status()
  if (counters.internalErrors !== 0) faults.push('the node has caught an exception')
  node.stack.connections.stop()
  await Promise.all([node.close(), operations.close()])
  if (faults.length > 0) throw new Error(faults[0])
}

const from = (client, message) => `${client}${JSON.stringify(message)}`
export const seeds = [
  [
    from(0, { op: 'watch' }),
    from(1, { op: 'status' }),
    from(2, { op: 'doctor' }),
    from(3, { op: 'ping', node: 'a', options: { hopLimit: 1, timeoutMs: 5 } }),
  ],
  [from(0, { op: 'bind', port: 5 }), from(0, { node: 'a', port: 5, data: 'AAAA' }), '0'],
  [
    from(0, { op: 'listen', port: 80 }),
    from(1, {
      op: 'connect',
      node: 'a',
      port: 80,
      options: { transport: 'tpa:window=4', segmentBytes: 2, maxWindowSegments: 9 },
    }),
    from(2, { op: 'accept', id: 1 }),
    '5some data',
    from(2, { type: 'credit', bytes: 9 }),
    from(1, { type: 'end' }),
    from(2, { type: 'delivered' }),
    from(2, { type: 'error', code: 'EINVAL', message: 'no' }),
  ],
].map(inputOf)
