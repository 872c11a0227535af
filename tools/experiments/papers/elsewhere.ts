// Does a paper's gain survive on what users have?
import { DEFAULT_TRANSPORT } from '../../../src/transport/profiles.js'
import { figure, gain, meanOf, percent } from './claims.js'
import { changed, type Lab, scenarioFor, type Setting, type Table } from './experiment.js'
import { kbps } from './measures.js'

/** Wi-Fi carries ten times the packets, and takes that much longer to simulate. */
const SHARE_OF_SEEDS = 1 / 3
const MIN_SEEDS = 3
/** With this loss at 1 m, nodes 200 m apart hear each other as they would at the 35 m of a chain on Wi-Fi. */
const STRETCHED = { referenceLoss: '24dB' }

/** The network as a daemon runs it. */
const onWifi =
  (setting: Setting): Setting =>
  (seed) => {
    const scenario = scenarioFor(setting, seed)
    const radio = { medium: 'wifi', ...('chain' in scenario ? {} : STRETCHED) }
    return { ...scenario, radio, routing: 'aodv', plainAodv: false, segment: undefined, maxWindow: undefined }
  }

/** Goodput of a baseline, and over it that of a paper's transport and the default one, on three networks. */
export async function elsewhere(lab: Lab, what: string, setting: Setting, base: string, own: string): Promise<Table> {
  const transports = [base, own, DEFAULT_TRANSPORT]
  const maxSeeds = Math.min(lab.seeds, Math.max(MIN_SEEDS, Math.ceil(SHARE_OF_SEEDS * lab.seeds)))
  const plain = { paper: setting, aodv: changed(setting, { routing: 'aodv' }) }
  const [near, far] = [
    await lab.run('elsewhere', plain, transports, { maxSeeds }),
    await lab.run('on Wi-Fi', { wifi: onWifi(setting) }, transports, { maxSeeds, tuning: {} }),
  ]
  const rows = [
    ["The paper's", near, 'paper'],
    ['Plain AODV, same radio', near, 'aodv'],
    ['Wi-Fi, as the daemon runs', far, 'wifi'],
  ] as const
  return {
    caption: `On other networks: ${what}, ${maxSeeds} seeds.`,
    head: ['Network', `${base}, kb/s`, own, DEFAULT_TRANSPORT],
    rows: rows.map(([network, trials, key]) => {
      const [baseline = [], ...others] = transports.map((transport) => kbps(trials(key, transport)))
      return [network, figure(meanOf(baseline)), ...others.map((other) => percent(gain(other, baseline)))]
    }),
  }
}
