import { formatBytes, formatMs } from '../../../daemon/host/format.js'
import { fileSource } from '../../../daemon/gateways/files/sources.js'
import { MESH_PICTURE, runDemo } from '../../demo/demo.js'
import { randomFile } from '../../emulate/random-file.js'
import { defineCommand, jsonOption, transportOption } from '../command.js'
import { note, print, printJson } from '../output.js'
import type { Progress } from '../progress.js'
import { stopSignal } from '../stop.js'
import { fileProgress } from '../transfers.js'

const arrows = (route: string[]): string => `${route.join(' -> ')} (${route.length - 1} hops)`

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('file', { type: 'string', describe: 'The file to send (default: 20 MB of random bytes)' })
      .options({
        transport: transportOption,
        dashboard: {
          type: 'string',
          conflicts: ['file', 'json'],
          describe: '[[HOST:]PORT]: run a moving mesh instead, and open its dashboard in a browser',
        },
        json: jsonOption,
      })
      .example('$0 demo holiday.mp4', 'Send your own file')
      .example('$0 demo --dashboard', 'Watch a mesh, and play with it'),

  async run({ file: path, transport, dashboard, json }) {
    if (dashboard !== undefined) {
      const { runPlayground } = await import('../../demo/playground.js')
      return runPlayground(dashboard || '0', transport, stopSignal(), note)
    }
    const opened = path === undefined ? undefined : await fileSource(path)
    const file = opened ?? randomFile()
    const say = json ? note : print
    let progress: Progress | undefined
    const result = await runDemo(file, {
      transport,
      signal: stopSignal(),
      onStart: () => {
        for (const line of ['Starting five daemons on loopback:', '', ...MESH_PICTURE, '']) say(line)
      },
      onSending: () => {
        say(`Sending ${file.name} (${formatBytes(file.bytes)}), slowly enough to watch`)
        progress = fileProgress(file)
      },
      onProgress: (bytes) => progress?.update(bytes),
      onBreak: (route, relay) => {
        progress?.clear()
        say(`Old route:      ${arrows(route)}`)
        say(`Break:          ${relay} is killed halfway, with no warning to its neighbours`)
      },
    }).finally(() => {
      progress?.clear()
      return opened?.close()
    })
    if (json) return printJson(result)
    print(`New route:      ${arrows(result.newRoute)}`)
    print(`Longest stall:  ${formatMs(result.longestStallMs)}`)
    print(`SHA-256 sent:   ${result.sha256}`)
    print(`SHA-256 stored: ${result.storedSha256}`)
    print(`The file arrived intact in ${formatMs(result.durationMs)}.`)
  },
})
