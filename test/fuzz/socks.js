import { PassThrough } from 'node:stream'
import { serveSocks } from '#daemon/gateways/socks.js'
import { addressOf, checkPort } from '#src/base/address.js'
import { closed, inputOf, scripted } from './support.js'

const node = {
  async connect(name, port) {
    addressOf(name)
    checkPort(port)
    return new PassThrough()
  },
}

function warn(message) {
  if (/out of range|undefined|null|not a function/.test(message) && !/is not a node name/.test(message))
    throw new Error(message)
}

export async function fuzz(pieces) {
  const client = scripted(pieces)
  await serveSocks(node, client, { warn })
  await closed(client)
}

export const seeds = [
  inputOf([[5, 1, 0], [5, 1, 0, 3, 1, 98, 0, 80], 'data']),
  inputOf([[5, 2, 2, 0, 5, 1, 0, 1, 240, 0, 0, 1, 0, 22, 1, 2, 3]]),
]
