// Two nodes in this process, of which b receives files.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { Readable } from 'node:stream'
import { listFiles } from '#daemon/gateways/files/listing.js'
import { receiveFiles } from '#daemon/gateways/files/receive.js'
import { sendFile } from '#daemon/gateways/files/send.js'
import { sendAll } from '#daemon/gateways/files/send-all.js'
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

/** A folder named "d" that has these files. */
export function folderOf(t, files) {
  const folder = join(scratch(t), 'd')
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

export const treeOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name))
      .map((path) => [relative(folder, path), readFileSync(path, 'utf8')]),
  )

export async function sendListed(node, files, options = {}, outcome = { sent: [], failed: [] }) {
  await sendAll(node, 'b', files, {
    onProgress() {},
    onSent: (_file, sent) => outcome.sent.push(sent),
    onFailed: (_file, { message }) => outcome.failed.push(message),
    ...options,
  })
  return outcome
}

export const sendPaths = async (node, path, options) => sendListed(node, await listFiles([path], () => {}), options)
