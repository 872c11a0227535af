// Two nodes in this process, of which b receives files.
import { createHash } from 'node:crypto'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { scratch } from './cli.js'
import { startNode } from './nodes.js'

export const sha256Of = (data) => createHash('sha256').update(data).digest('hex')

export const textSource = (name, text, bytes = text.length) => ({
  name,
  bytes,
  read: (start) => Readable.from([Buffer.from(text).subarray(start)]),
})

export async function receiving(t, options, receive = receiveFiles) {
  const a = await startNode(t, 'a')
  const b = await startNode(t, 'b', [a])
  const root = scratch(t)
  const folder = join(root, 'in')
  const failures = []
  const setup = { folder, onStored: () => {}, onFailed: (message) => failures.push(message), ...options }
  const receiver = await receive(b, setup)
  const send = (name, text, bytes) => sendFile(a, 'b', textSource(name, text, bytes), {})
  return { a, b, root, folder, failures, setup, receiver, send }
}

export const partsIn = (folder) =>
  readdirSync(folder).flatMap((name) => (name.endsWith('.part') ? join(folder, name) : []))

export const partBytes = (folder) =>
  partsIn(folder).reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0)
