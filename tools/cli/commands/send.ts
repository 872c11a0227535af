import { type Listed, listFiles } from '../../../daemon/gateways/files/listing.js'
import { FILE_PORT, type Transfer } from '../../../daemon/gateways/files/protocol.js'
import { sendFile } from '../../../daemon/gateways/files/send.js'
import type { OpenSource } from '../../../daemon/gateways/files/sources.js'
import type { MeshNode } from '../../../daemon/node/types.js'
import { addressOf } from '../../../src/base/address.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { inTurns } from '../../in-turns.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption, PORT_RANGE, transportOption } from '../command.js'
import { note, print, printJson } from '../output.js'
import { describeTransfer, fileProgress } from '../transfers.js'

/** A few at a time hide the round trips between small files. */
const FILES_AT_ONCE = 4

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('files', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'The files and folders, then the node',
      })
      .options({
        port: numberOption('port', `The receiver's mesh port (default: ${FILE_PORT})`, PORT_RANGE),
        transport: transportOption,
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 send map.tif photos pi4', 'A file and a folder to pi4, which runs "hopwise receive"'),

  async run({ files: words, port, transport, control, json }) {
    const to = words.at(-1)
    if (to === undefined || words.length < 2) {
      throw new HopwiseError('EINVAL', 'name the files and then the node: hopwise send FILE... NODE')
    }
    addressOf(to)
    const files = await listFiles(words.slice(0, -1), (message) => note(`warning: ${message}`))
    const total = {
      name: files.length === 1 ? (files[0]?.name ?? '') : `${files.length} files`,
      bytes: 0,
      done: 0,
      resumed: 0,
    }
    for (const { bytes } of files) total.bytes += bytes
    const progress = fileProgress(total, () => total.resumed)
    const sent = new Map<Listed, Transfer>()
    const failed: { name: string; message: string }[] = []

    const send = async (node: MeshNode, listed: Listed): Promise<void> => {
      let before = { bytes: 0, resumed: 0 }
      const onProgress = (bytes: number, resumed: number): void => {
        total.resumed += resumed - before.resumed
        progress.update((total.done += bytes - before.bytes))
        before = { bytes, resumed }
      }
      let file: OpenSource | undefined
      try {
        file = await listed.open()
        total.bytes += file.bytes - listed.bytes
        const transfer = await sendFile(node, to, file, { port, transport, onProgress })
        progress.clear()
        if (await file.hasGrown())
          note(`warning: ${file.name} has grown since: its first ${file.bytes} bytes were sent`)
        if (file.kind !== 'folder') sent.set(listed, transfer)
        if (!json)
          print(
            file.kind === 'folder' ? `${file.name}/ to ${to}` : `${file.name} to ${to}: ${describeTransfer(transfer)}`,
          )
      } catch (error) {
        progress.clear()
        if (files.length === 1 || !(error instanceof HopwiseError) || error.code !== 'EIO') throw error
        failed.push({ name: listed.name, message: error.message })
        note(error.message)
      } finally {
        await file?.close()
      }
    }
    await withDaemon(control, (node) => inTurns(files, (file) => send(node, file), FILES_AT_ONCE))
    if (json) printJson({ node: to, files: files.flatMap((file) => sent.get(file) ?? []), failed })
    if (failed.length > 0) throw new HopwiseError('EIO', `${failed.length} of ${files.length} files were not stored`)
  },
})
