import { destination, pino } from 'pino'
import { startDaemon } from '../../../daemon/daemon.js'
import { DEFAULT_PORT, MTU_RANGE } from '../../../daemon/node/options.js'
import { DEFAULT_MTU } from '../../../src/stack.js'
import { DEFAULT_TIMEOUT_MS } from '../../../src/transport/settings.js'
import { controlOption, defineCommand, numberOption, PORT_RANGE, transportOption } from '../command.js'
import { loaded } from '../frugal.js'
import { stopSignal, whenAborted } from '../stop.js'

const text = (describe: string) => ({ type: 'string', requiresArg: true, describe }) as const
const list = (describe: string) => ({ ...text(describe), array: true }) as const

export default defineCommand({
  options: (yargs) =>
    yargs
      .options({
        name: text("This node's name, unique in the mesh (default: the host name)"),
        interface: list('Find neighbours on this interface'),
        port: numberOption('port', `The UDP port on the interfaces (default: ${DEFAULT_PORT})`, PORT_RANGE),
        listen: text('HOST:PORT on which to talk to peers'),
        peer: list('HOST:PORT of a neighbour, for a network with no broadcast'),
        open: { type: 'boolean', describe: 'Accept that anyone in range can join the mesh and read its traffic' },
        expose: list('PORT[=HOST:PORT]: lead this mesh port to a TCP service (default: the same port on 127.0.0.1)'),
        tun: text('Carry IPv4 through a TUN device of this name (Linux, as root)'),
        perf: { type: 'boolean', default: true, describe: 'Answer "hopwise perf"; --no-perf refuses it' },
        transport: transportOption,
        mtu: numberOption('mtu', `The smallest MTU in the mesh (default: ${DEFAULT_MTU})`, MTU_RANGE),
        timeout: numberOption(
          'timeout',
          `End a connection after this many seconds with no progress (default: ${DEFAULT_TIMEOUT_MS / 1000})`,
          { min: 1, max: 86_400, isWhole: false },
        ),
        'plain-aodv': { type: 'boolean', describe: 'Switch off every aid beyond RFC 3561, for experiments' },
        control: controlOption,
        'log-level': {
          choices: ['debug', 'info', 'warn', 'error', 'silent'],
          default: 'info',
          describe: 'What to log',
        },
      })
      .example('$0 daemon --name pi1 --interface wlan0 --open --expose 22', 'Join the mesh on wlan0, and offer ssh')
      .example('$0 daemon --name b --listen 127.0.0.1:7002 --peer 127.0.0.1:7001 --open', 'Name the neighbours'),

  async run(args) {
    const { name, port, listen, open, expose, tun, perf, transport, mtu, plainAodv, control } = args
    const stop = stopSignal()
    const log = pino({ level: args.logLevel, base: null }, destination({ fd: 2, sync: true }))
    const timeoutMs = args.timeout === undefined ? undefined : args.timeout * 1000
    const options = { name, port, listen, open, expose, tun, perf, transport, mtu, plainAodv, control, timeoutMs }
    const daemon = await startDaemon({ ...options, interfaces: args.interface, peers: args.peer }, log)
    loaded()
    await whenAborted(stop)
    await daemon.stop()
  },
})
