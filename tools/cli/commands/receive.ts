import { FILE_PORT } from '../../../daemon/gateways/files/protocol.js'
import { receiveFiles } from '../../../daemon/gateways/files/receive.js'
import type { Incoming } from '../../../daemon/gateways/files/inbox.js'
import { withEveryDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption, PORT_RANGE } from '../command.js'
import { note, print, printJson } from '../output.js'
import type { Progress } from '../progress.js'
import { stopSignal, whenAborted } from '../stop.js'
import { describeTransfer, fileProgress } from '../transfers.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('dir', { type: 'string', demandOption: true, describe: 'The folder, which is made if need be' })
      .options({
        count: numberOption('count', 'Stop after storing this many files (default: on Ctrl-C)', { min: 1, max: 1e9 }),
        overwrite: { type: 'boolean', describe: 'Replace a file of the same name' },
        port: numberOption('port', `The mesh port (default: ${FILE_PORT})`, PORT_RANGE),
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 receive ~/inbox', 'Take files from any node until Ctrl-C'),

  run: ({ dir: folder, count = Infinity, overwrite, port, control, json }) =>
    withEveryDaemon(control, note, async (node) => {
      const enough = new AbortController()
      const stopped = whenAborted(AbortSignal.any([stopSignal(), enough.signal]))
      const files: object[] = []
      let stored = 0
      // One bar at a time: that of the file which started first.
      let shown: { file: Incoming; progress: Progress } | undefined
      const makeWay = (ended: Incoming | undefined): void => {
        shown?.progress.clear()
        if (shown?.file === ended) shown = undefined
      }
      const receiver = await receiveFiles(node, {
        folder,
        port,
        overwrite,
        onProgress: (file, bytes, resumedBytes) => {
          shown ??= { file, progress: fileProgress(file, () => resumedBytes) }
          if (shown.file === file) shown.progress.update(bytes)
        },
        onStored: (transfer, file) => {
          makeWay(file)
          if (json) files.push(transfer)
          else print(`${transfer.path} from ${transfer.from}: ${describeTransfer(transfer)}`)
          if (++stored === count) enough.abort()
        },
        onFailed: (message, file) => {
          makeWay(file)
          note(message)
        },
      })
      note(`${node.name} is receiving files into ${folder}`)
      await stopped.finally(() => receiver.close())
      if (json) printJson({ files })
    }),
})
