import type { Options } from 'yargs'
import { resolveSettings } from '../../../daemon/config/resolve.js'
import { type Setting, SETTINGS } from '../../../daemon/config/settings.js'
import { startDaemon } from '../../../daemon/daemon.js'
import { createLog } from '../../../daemon/host/log.js'
import { defineCommand } from '../command.js'
import { loaded } from '../frugal.js'
import { stopSignal, whenAborted } from '../stop.js'

function optionOf(setting: Setting): Options {
  const { kind, describe } = setting
  if (kind === 'switch') return { type: 'boolean', describe }
  return {
    type: 'string',
    requiresArg: true,
    array: kind === 'list',
    describe,
    ...(kind === 'choice' && { choices: setting.choices }),
  }
}

export default defineCommand({
  options: (yargs) =>
    yargs
      .options(Object.fromEntries(Object.entries(SETTINGS).map(([name, setting]) => [name, optionOf(setting)])))
      .option('config', optionOf({ kind: 'path', describe: 'A YAML or JSON file whose keys are these flags' }))
      .example(
        '$0 daemon --name pi1 --interface wlan0 --key-file mesh.key --expose 22',
        'Join the mesh on wlan0, and offer ssh',
      )
      .example('$0 daemon --name b --listen 127.0.0.1:7002 --peer 127.0.0.1:7001 --open', 'Name the neighbours')
      .epilogue('Each flag is an environment variable too, such as HOPWISE_KEY_FILE.'),

  async run(args) {
    // By custom SIGHUP makes a service read its files again. The keys are read whenever they change.
    const stop = stopSignal({ ignoresHangUp: !process.stderr.isTTY })
    const settings = await resolveSettings(args, process.env)
    const log = createLog(settings['log-level'], settings['log-format'])
    try {
      const daemon = await startDaemon(settings, log)
      loaded()
      await whenAborted(stop)
      await daemon.stop()
    } finally {
      await log.output.close()
    }
  },
})
