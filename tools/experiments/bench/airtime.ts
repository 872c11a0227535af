// The airtime metric of 802.11s, worked out from a link's mean signal.
import type { WifiRadio } from '../../scenario/model.js'
import { ACK_BYTES, BACKOFF, DIFS_MS, fromDb, type Rate, RATES, SIFS_MS } from '../../sim/media/wifi/ofdm.js'
import { sum } from '../../sim/results.js'

/** A full IP packet, with the MAC's headers. */
const FRAME_BYTES = 1536
const ACCESS_MS = DIFS_MS + (BACKOFF.slotMs * BACKOFF.minWindowSlots) / 2
/** No preamble is detected with less. */
const MIN_SNR_DB = 4
const FADES = { lowestDb: -30, highestDb: 12, stepDb: 0.1 }

/** By how many dB Nakagami fading of order m changes a frame, and how often. */
function fadesOf(m: number): { gainDb: number; share: number }[] {
  if (m === 0) return [{ gainDb: 0, share: 1 }]
  const { lowestDb, highestDb, stepDb } = FADES
  const gainsDb = Array.from({ length: (highestDb - lowestDb) / stepDb }, (_, step) => lowestDb + (step + 0.5) * stepDb)
  // The gamma density, on a logarithmic scale.
  const weightOf = (gainDb: number): number => (fromDb(gainDb) * Math.exp(-fromDb(gainDb))) ** m
  const total = sum(gainsDb.map(weightOf))
  return gainsDb.map((gainDb) => ({ gainDb, share: weightOf(gainDb) / total }))
}

/** By path loss: the expected time on the air, in microseconds, to get a full frame acknowledged at the best rate that is allowed. */
export function airtimeUsOf(radio: WifiRadio): (lossDb: number) => number {
  const { fixedRateBps, txPowerDbm, noiseDbm } = radio
  const fades = fadesOf(radio.fading)
  const rates = RATES.filter(({ mbit }) => fixedRateBps === undefined || 1e6 * mbit === fixedRateBps)
  const weakestDbm = Math.max(radio.sensitivityDbm, noiseDbm + MIN_SNR_DB)
  const work = (lossDb: number): number => {
    const heard = fades
      .filter(({ gainDb }) => txPowerDbm - lossDb + gainDb >= weakestDbm)
      .map(({ gainDb, share }) => ({ snr: fromDb(txPowerDbm - lossDb + gainDb - noiseDbm), share }))
    const delivery = (rate: Rate, bytes: number): number =>
      sum(heard.map(({ snr, share }) => share * Math.exp(-rate.errorsIn(rate.airtimeMs(bytes), snr))))
    const timesMs = rates.map((rate) => {
      const attemptMs = ACCESS_MS + rate.airtimeMs(FRAME_BYTES) + SIFS_MS + rate.reply.airtimeMs(ACK_BYTES)
      return attemptMs / (delivery(rate, FRAME_BYTES) * delivery(rate.reply, ACK_BYTES))
    })
    // Whole numbers, so that paths of like links cost exactly the same.
    return Math.round(1000 * Math.min(...timesMs))
  }
  // An emulation's losses come in tenths of a dB, so there are few.
  const known = new Map<number, number>()
  return (lossDb) => {
    const airtimeUs = known.get(lossDb) ?? work(lossDb)
    known.set(lossDb, airtimeUs)
    return airtimeUs
  }
}
