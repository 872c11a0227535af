// node grid.js KEY_FILE WIDTH COUNT: the nodes n1 and up of a grid, in one process. Node nI is on loopback port 7000 + I,
// and n0 is left to the caller. A line on standard input names a node that is to leave.
import { createInterface } from 'node:readline'
import { createNode } from 'hopwise'

const [keyFile, width, count] = [process.argv[2], ...process.argv.slice(3).map(Number)]
const endpoint = (at) => `127.0.0.1:${7000 + at}`
const nodes = new Map()
for (let at = 1; at < count; at++) {
  const peers = [...(at % width > 0 ? [at - 1] : []), ...(at >= width ? [at - width] : [])].map(endpoint)
  nodes.set(`n${at}`, await createNode({ name: `n${at}`, listen: endpoint(at), peers, keyFile }))
}
for await (const name of createInterface({ input: process.stdin })) await nodes.get(name).close()
process.exit()
