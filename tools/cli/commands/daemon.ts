import { isatty } from 'node:tty'
import type { Options } from 'yargs'
import { resolveSettings } from '../../../daemon/config/resolve.js'
import { type Setting, SETTING_GROUPS, type Settings, variableOf } from '../../../daemon/config/settings.js'
import { type Daemon, startDaemon } from '../../../daemon/daemon.js'
import { createLog } from '../../../daemon/host/log.js'
import { defineCommand } from '../command.js'
import { loaded } from '../frugal.js'
import { stopSignal, whenAborted } from '../stop.js'

const STANDARD_ERROR = 2

function optionOf(setting: Setting, group: string): Options {
  const { kind, describe } = setting
  if (kind === 'switch') return { type: 'boolean', describe, group }
  return {
    type: 'string',
    requiresArg: true,
    array: kind === 'list',
    describe,
    group,
    ...(kind === 'choice' && { choices: setting.choices }),
  }
}

const FLAGS = Object.fromEntries(
  Object.entries(SETTING_GROUPS).flatMap(([title, settings]) =>
    Object.entries<Setting>(settings).map(([name, setting]) => [name, optionOf(setting, `${title}:`)]),
  ),
)

export default defineCommand({
  options: (yargs) =>
    yargs
      .options(FLAGS)
      .option(
        'config',
        optionOf(
          { kind: 'path', describe: 'A YAML or JSON file whose keys are these flags. SIGHUP reads it again' },
          'Run unattended:',
        ),
      )
      .example(
        '$0 daemon --name pi1 --interface wlan0 --key-file mesh.key --expose 22',
        'Join the mesh on wlan0, and offer ssh',
      )
      .example('$0 daemon --name b --listen 127.0.0.1:7002 --peer 127.0.0.1:7001 --open', 'Name the neighbours')
      .epilogue('Each flag is an environment variable too, such as HOPWISE_KEY_FILE.'),

  async run(args) {
    const read = (): Promise<Settings> => resolveSettings(args, process.env)
    const hadTerminal = isatty(STANDARD_ERROR)
    const hasFile = Boolean(args.config ?? process.env[variableOf('config')])
    // One that comes during the start waits for it.
    let started: (daemon: Daemon) => void = () => undefined
    const running = new Promise<Daemon>((resolve) => (started = resolve))
    // By custom SIGHUP makes a service read its files again. It also says that a terminal has gone, which then is none.
    const takesHangUp = (): boolean => {
      const isReload = !hadTerminal || (hasFile && isatty(STANDARD_ERROR))
      if (isReload) void running.then((daemon) => daemon.reload(read))
      return isReload
    }
    const stop = stopSignal({ takesHangUp })
    const settings = await read()
    const log = createLog(settings['log-level'], settings['log-format'])
    try {
      const daemon = await startDaemon(settings, log)
      started(daemon)
      loaded()
      await whenAborted(stop)
      await daemon.stop()
    } finally {
      await log.output.close()
    }
  },
})
