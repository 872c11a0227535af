import { PassThrough } from 'node:stream'
import { serveSocks } from '#daemon/gateways/socks.js'
import { addressOf, checkPort } from '#src/address.js'
import { closed, joined, piecesOf, scripted } from './support.js'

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

export async function fuzz(data) {
  const client = scripted(piecesOf(data))
  await serveSocks(node, client, { warn })
  await closed(client)
}

export const seeds = [
  joined([[5, 1, 0], [5, 1, 0, 3, 1, 98, 0, 80], 'data']),
  joined([[5, 2, 2, 0, 5, 1, 0, 1, 240, 0, 0, 1, 0, 22, 1, 2, 3]]),
]
