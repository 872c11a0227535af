import { FILE_PORT, type Transfer } from '../../../daemon/gateways/files/protocol.js'
import { fileSource, sendFile } from '../../../daemon/gateways/files/send.js'
import { addressOf } from '../../../src/address.js'
import { HopwiseError } from '../../../src/errors.js'
import { withDaemon } from '../attach.js'
import { controlOption, defineCommand, jsonOption, numberOption, PORT_RANGE, transportOption } from '../command.js'
import { print, printJson } from '../output.js'
import { describeTransfer, fileProgress } from '../transfers.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('files', { type: 'string', array: true, demandOption: true, describe: 'The files, then the node' })
      .options({
        port: numberOption('port', `The receiver's mesh port (default: ${FILE_PORT})`, PORT_RANGE),
        transport: transportOption,
        control: controlOption,
        json: jsonOption,
      })
      .example('$0 send map.tif notes.txt pi4', 'Two files to pi4, which runs "hopwise receive"'),

  async run({ files: words, port, transport, control, json }) {
    const to = words.at(-1)
    if (to === undefined || words.length < 2) {
      throw new HopwiseError('EINVAL', 'name the files and then the node: hopwise send FILE... NODE')
    }
    addressOf(to)
    const files = await Promise.all(words.slice(0, -1).map(fileSource))
    await withDaemon(control, async (node) => {
      const sent: Transfer[] = []
      for (const file of files) {
        const progress = fileProgress(file)
        const onProgress = (bytes: number): void => progress.update(bytes)
        const transfer = await sendFile(node, to, file, { port, transport, onProgress }).finally(() => progress.clear())
        sent.push(transfer)
        if (!json) print(`${file.name} to ${to}: ${describeTransfer(transfer)}`)
      }
      if (json) printJson({ node: to, files: sent })
    })
  },
})
