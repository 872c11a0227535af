// Meshes with keys, and what an outsider in range can do to them.
import { meshKey } from '#daemon/keys/mesh-key.js'
import { Mesh } from './mesh.js'

export const [KEY, OTHER] = [1, 2].map((byte) => meshKey(Buffer.alloc(32, byte)))
export const keyed = (links, options) => new Mesh(links, { keys: [KEY], ...options })

export function record(mesh, from, to) {
  const frames = []
  mesh.drop = (crossing) => void (crossing.from === from && crossing.to === to && frames.push(crossing.bytes))
  return frames
}

/** How many of the frames a node takes, how many it sends meanwhile, and by how much its counts of drops rise. */
export function inject(mesh, name, frames, from = 'outsider') {
  const { stack, carrier } = mesh.nodes.get(name)
  const before = { ...stack.context.counters }
  for (const frame of frames) stack.neighbours.receive(carrier, from, frame)
  const rise = (counter) => stack.context.counters[counter] - before[counter]
  const dropped = Object.keys(before).reduce(
    (sum, counter) => sum + (counter.startsWith('dropped') ? rise(counter) : 0),
    0,
  )
  return { taken: rise('framesReceived'), sent: rise('framesSent'), dropped, rise }
}
