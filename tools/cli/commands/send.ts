import { type Listed, listFiles } from '../../../daemon/gateways/files/listing.js'
import { FILE_PORT, type Transfer } from '../../../daemon/gateways/files/protocol.js'
import { sendAll } from '../../../daemon/gateways/files/send-all.js'
import type { MeshNode } from '../../../daemon/node/types.js'
import { addressOf } from '../../../src/base/address.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { withDaemon, withEveryDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption, PORT_RANGE, transportOption } from '../command.js'
import { note, print, printJson } from '../output.js'
import { describeTransfer, fileProgress } from '../transfers.js'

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
        wait: { type: 'boolean', describe: 'Wait for a node that is away, and go on after an outage of any length' },
        port: numberOption('port', `The receiver's mesh port (default: ${FILE_PORT})`, PORT_RANGE),
        transport: transportOption,
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 send map.tif photos pi4', 'A file and a folder to pi4, which runs "hopwise receive"')
      .example('$0 send --wait logs base', 'Whenever base can be reached'),

  async run({ files: words, wait, port, transport, control, json }) {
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
    /** What each file on its way has added to the total. A try after an outage corrects it. */
    const counted = new Map<Listed, { bytes: number; resumedBytes: number; totalBytes: number }>()
    let onlyError: HopwiseError | undefined
    const onWaiting = (cause: string): void => {
      progress.clear()
      note(`waiting for ${to}: ${cause}`)
    }
    const work = (node: MeshNode): Promise<void> =>
      sendAll(node, to, files, {
        port,
        transport,
        onWaiting: wait ? onWaiting : undefined,
        onProgress(file, now) {
          const before = counted.get(file) ?? { bytes: 0, resumedBytes: 0, totalBytes: file.bytes }
          counted.set(file, now)
          total.bytes += now.totalBytes - before.totalBytes
          total.resumed += now.resumedBytes - before.resumedBytes
          progress.update((total.done += now.bytes - before.bytes))
        },
        onSent(file, { isFolder, hasGrown, ...transfer }) {
          const { name, bytes } = transfer
          counted.delete(file)
          progress.clear()
          if (hasGrown) note(`warning: ${name} has grown since: its first ${bytes} bytes were sent`)
          if (!isFolder) sent.set(file, transfer)
          if (!json) print(isFolder ? `${name}/ to ${to}` : `${name} to ${to}: ${describeTransfer(transfer)}`)
        },
        onFailed(file, error) {
          progress.clear()
          failed.push({ name: file.name, message: error.message })
          if (files.length === 1) onlyError = error
          else note(error.message)
        },
      }).finally(() => progress.clear())
    await (wait ? withEveryDaemon(control, note, work) : withDaemon(control, work))
    if (onlyError) throw onlyError
    if (json) printJson({ node: to, files: files.flatMap((file) => sent.get(file) ?? []), failed })
    if (failed.length > 0) throw new HopwiseError('EIO', `${failed.length} of ${files.length} files were not stored`)
  },
})
