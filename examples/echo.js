// Two nodes in one process. One echoes what the other sends.
import { text } from 'node:stream/consumers'
import { createNode } from 'hopwise'

const b = await createNode({ name: 'b', listen: '127.0.0.1:0', open: true })
const peers = (await b.status()).carriers.map(({ endpoint }) => endpoint)
const a = await createNode({ name: 'a', listen: '127.0.0.1:0', peers, open: true })

await b.listen(7, (socket) => socket.pipe(socket))
const socket = await a.connect('b', 7)
socket.end('hello, mesh')
console.log(await text(socket))

await a.close()
await b.close()
