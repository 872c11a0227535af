import { inputError } from '../../daemon/host/text-file.js'
import type { Draft } from './draft.js'
import { qualityOf } from './layout.js'
import type { Radio, WifiRadio } from './model.js'
import { reachM } from './path-loss.js'
import type { Warn } from './readers/input.js'

const DEFAULT_RANGE_M = 250
/** ns-2's 550 m to 250 m. */
const CARRIER_SENSE_RATIO = 2.2
const WIFI_RATES_MBIT = [6, 9, 12, 18, 24, 36, 48, 54]
const WIFI_QUEUE_FRAMES = 100

/** The keys under `radio`, with the defaults of its medium. */
export function radioOf(draft: Draft, needsLinkSensing: boolean, warn: Warn): Radio {
  const { radio = {} } = draft.spec
  const {
    medium = 'links',
    range: rangeM = DEFAULT_RANGE_M,
    carrierSense = CARRIER_SENSE_RATIO * rangeM,
    rate: rateBps = 2e6,
  } = radio
  if (carrierSense < rangeM && medium !== 'wifi')
    throw inputError(draft.placeOf('radio', 'carrierSense'), 'it must not be less than the range')
  const common: Radio = {
    rateBps,
    delayMs: medium === 'links' ? 1 : 0,
    jitterMs: 0,
    loss: 0,
    burstFrames: undefined,
    queue: { frames: medium === 'wifi' ? WIFI_QUEUE_FRAMES : 50 },
    ...qualityOf(radio),
    medium,
    rateScope: radio.rateScope ?? 'link',
    rangeM,
    carrierSenseM: carrierSense,
    basicRateBps: radio.basicRate ?? Math.min(1e6, rateBps),
    // The papers had them. No daemon gets them.
    failureReports: radio.failureReports ?? (medium === 'shared' && draft.spec.plainAodv === true && needsLinkSensing),
    residualLoss: radio.residualLoss ?? 0,
  }
  if (radio.rtsThreshold !== undefined) {
    if (medium === 'shared') common.rtsThresholdBytes = radio.rtsThreshold
    else warn(`${draft.placeOf('radio', 'rtsThreshold')}: it is not used, since only the shared medium has RTS/CTS`)
  }
  if (medium !== 'wifi') {
    if (radio.fading) warn(`${draft.placeOf('radio', 'fading')}: it is not used, since only the wifi medium fades`)
    return common
  }
  const wifi = wifiOf(draft, warn)
  return {
    ...common,
    wifi,
    rateBps: wifi.fixedRateBps ?? 1e6 * Math.max(...WIFI_RATES_MBIT),
    basicRateBps: 1e6 * Math.min(...WIFI_RATES_MBIT),
    rangeM: reachM(wifi, wifi.sensitivityDbm),
    carrierSenseM: reachM(wifi, Math.min(wifi.sensitivityDbm, wifi.energyDetectDbm)),
  }
}

function wifiOf(draft: Draft, warn: Warn): WifiRadio {
  const { radio = {}, links = [] } = draft.spec
  for (const key of ['range', 'carrierSense', 'basicRate'] as const) {
    if (radio[key] !== undefined)
      warn(`${draft.placeOf('radio', key)}: it is not used, since on the wifi medium the signal decides`)
  }
  const rated = links.findIndex(({ rate, reverse }) => (rate ?? reverse?.rate) !== undefined)
  if (rated >= 0)
    warn(`${draft.placeOf('links', rated)}: a link's own rate is not used on the wifi medium; give it a "signal"`)
  return {
    fixedRateBps: fixedRateOf(draft, warn),
    txPowerDbm: radio.txPower ?? 16,
    noiseDbm: radio.noise ?? -94,
    sensitivityDbm: radio.sensitivity ?? -90,
    energyDetectDbm: radio.energyDetect ?? -85,
    fading: radio.fading ?? 3,
    referenceLossDb: radio.referenceLoss ?? 46.7,
    lossExponent: radio.lossExponent ?? 3,
    linkLossDb: radio.linkLoss ?? 80,
    unlinkedLossDb: radio.unlinkedLoss ?? Infinity,
  }
}

function fixedRateOf(draft: Draft, warn: Warn): number | undefined {
  const rateBps = draft.spec.radio?.rate
  if (rateBps === undefined || WIFI_RATES_MBIT.includes(rateBps / 1e6)) return rateBps
  const place = draft.placeOf('radio', 'rate')
  // The file's rate was meant for the file's medium.
  if (draft.isOverridden('radio', 'medium') && !draft.isOverridden('radio', 'rate')) {
    warn(`${place}: Wi-Fi has no such rate, so rate control chooses one`)
    return undefined
  }
  throw inputError(place, `the rates of Wi-Fi are ${WIFI_RATES_MBIT.join(', ')} mbit; give none for rate control`)
}
