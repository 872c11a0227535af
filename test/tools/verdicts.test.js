// The verdicts of `reproduce --quick`, each with its paper's mechanism and then with that switched off.
import t from 'tap'
import { reno } from '#src/transport/catalogue/tcp.js'
import { SackLoss } from '#src/transport/loss/sack.js'
import { findTransport } from '#src/transport/profiles.js'
import { PAPERS, reproduce } from '#tools/experiments/reproduce.js'
import { Files } from '#tools/scenario/readers/files.js'
import { scratch } from '../support/cli.js'

/**
 * Only some of the experiment is run: in the parts that `chosen` names, those settings and the `transports`. The first
 * of the settings stands for the rest.
 */
async function claimOf(t, { paper, chosen, transports, seeds, claim }) {
  const experiment = PAPERS.find(({ name }) => name === paper)
  const some = (lab) => async (part, settings) => {
    const names = chosen[part] ?? []
    const trials = await lab.run(part, Object.fromEntries(names.map((name) => [name, settings[name]])), transports)
    return (setting, transport) => trials(names.includes(setting) ? setting : names[0], transport)
  }
  const setup = { seeds, isQuick: true, traces: [], files: new Files(() => {}), folder: scratch(t), threads: 1 }
  const [{ claims }] = await reproduce([{ ...experiment, run: (lab) => experiment.run({ ...lab, run: some(lab) }) }], {
    ...setup,
    onStart: () => () => {},
    onSection() {},
  })
  return claims.find((one) => claim.test(one.claim))
}

/** As the paper has it, or once the cause of its absence is taken away. */
const showsGain = ({ verdict, cause }) => verdict !== 'not reproduced' || cause.startsWith('Confirmed')

const CASES = [
  {
    paper: 'route-control',
    claim: /SACK at 2.5 m/,
    chosen: { '2.5 m/s': [2] },
    transports: ['rc-sack', 'sack'],
    seeds: 4,
    off: () => ({ loss: (host) => new SackLoss(host) }),
  },
  {
    paper: 'simelfn',
    claim: /simELFN over Reno/,
    chosen: { 'one failure': ['short'] },
    transports: ['simelfn', 'reno'],
    seeds: 7,
    off: () => ({ mobility: undefined }),
  },
  {
    paper: 'tcp-fsr',
    claim: /TCP-FSR 985, Reno/,
    chosen: { 'no send buffer': ['whole', 'before'] },
    transports: ['tcp-fsr', 'reno'],
    seeds: 10,
    off: () => ({ mobility: undefined, notices: undefined }),
  },
  {
    paper: 'tpa',
    claim: /useless/,
    chosen: { chains: [6], '30 nodes': ['moving'] },
    transports: ['tpa', 'reno'],
    seeds: 3,
    off: (options) => ({ ...reno(options), mobility: undefined }),
  },
  {
    paper: 'erott',
    claim: /link-failure losses/,
    chosen: { 'mobile relay': [40] },
    transports: ['erott', 'welcome', 'lda-rq'],
    seeds: 4,
    off: () => ({ classifier: () => ({ acknowledged() {}, classify: () => 'congestion' }) }),
  },
]

for (const one of CASES) {
  const [name] = one.transports
  t.test(`${one.paper}: the verdict on ${name} rests on its mechanism`, async (t) => {
    const whole = await claimOf(t, one)
    t.ok(showsGain(whole), whole.cause ?? whole.ours)
    const transport = findTransport(name)
    const { parts } = transport
    t.intercept(transport, 'parts', { value: (options) => ({ ...parts(options), ...one.off(options) }) })
    const without = await claimOf(t, one)
    t.notOk(showsGain(without), without.cause ?? without.ours)
  })
}
