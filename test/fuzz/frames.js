// Frames for a whole stack, with a connection open each way. With a key they go in both as they are and sealed by a member.
import { meshKey } from '#daemon/keys/mesh-key.js'
import { decodeFrame, encodeFrame, SEAL_BYTES, SEALED } from '#src/wire/frame.js'
import { NEW_LAYOUTS } from '../support/link-layouts.js'
import { Mesh } from '../support/mesh.js'
import { connect } from '../support/streams.js'
import { inputOf } from './support.js'

const KEYS = [meshKey(Buffer.alloc(32, 1))]
const MODES = [{}, { plainAodv: true }, { keys: KEYS }]
const MAX_LENGTH = 65_535
const DATA = Buffer.alloc(3000)

function meshOf(mode, onArrival) {
  const mesh = new Mesh('a-b b-c', MODES[mode % MODES.length])
  mesh.onArrival = onArrival
  mesh.run(400)
  mesh.stack('b').datagrams.bind(1, () => {})
  for (const to of ['b', 'c'])
    connect(mesh, 'a', to, { transport: to === 'b' ? 'hopwise' : 'tpa' }, 1).client.write(DATA)
  connect(mesh, 'b', 'a', {}, 1).client.write(DATA)
  mesh.run(6)
  return mesh
}

export function fuzz([mode, ...frames]) {
  const mesh = meshOf(mode?.[0] ?? 0)
  const { stack, carrier } = mesh.nodes.get('b')
  for (const frame of frames) {
    // A wrong length is refused at once, so such a frame is tried again with the right one.
    if (frame.length >= 4 && frame.length <= MAX_LENGTH && frame.readUInt16BE(2) !== frame.length) {
      stack.neighbours.receive(carrier, 'a', Buffer.from(frame))
      frame.writeUInt16BE(frame.length, 2)
    }
    stack.neighbours.receive(carrier, 'a', frame)
    if (frame.length >= 32 && frame.length <= MAX_LENGTH - SEAL_BYTES)
      stack.neighbours.receive(carrier, 'a', mesh.stack('a').neighbours.admission.outgoing(frame))
    mesh.run(1)
  }
  mesh.run(300)
}

/** A relay adds these fields, so a frame that lacks them grows on its way. */
function withoutRepair(bytes) {
  const frame = bytes[1] & SEALED ? undefined : decodeFrame(bytes)
  return frame?.body.kind === 'packet' ? encodeFrame({ ...frame, hop: { ...frame.hop, arq: undefined } }) : bytes
}

/** What b would have heard next, and before. */
export const seeds = MODES.flatMap((_, mode) => {
  const frames = []
  const mesh = meshOf(mode, ({ to, bytes }) => to === 'b' && frames.push(bytes))
  const before = frames.splice(0)
  mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, Buffer.from('x'))
  mesh.ping('a', 'c')
  mesh.run(100)
  const next = frames.slice(0, 16)
  // What a short, clean run does not send, as from a's present boot to b's.
  const rare = NEW_LAYOUTS.map(({ bytes, frame }) => {
    const hop = frame.hop && { ...frame.hop, toBoot: mesh.stack('b').context.boot }
    return encodeFrame({ ...decodeFrame(bytes), sender: mesh.address('a'), boot: mesh.stack('a').context.boot, hop })
  })
  return [before.slice(0, 12), next.slice(0, 4), next, next.map(withoutRepair), rare].map((some) =>
    inputOf([[mode], ...some]),
  )
})
