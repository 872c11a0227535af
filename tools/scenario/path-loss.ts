// The mean loss of a signal between two nodes on the wifi medium. Fading comes on top of it.
import { at } from '../at.js'
import type { Level, Scenario, WifiRadio } from './model.js'
import { isOnAir } from './on-air.js'
import { LinkStates } from './timeline.js'
import { distance, positionAt } from './track.js'

/** In dB, and infinite where no signal passes. */
export type PathLoss = (from: number, to: number, atMs: number) => number

/** The log-distance model. */
export function lossOverDb({ referenceLossDb, lossExponent }: WifiRadio, metres: number): number {
  return referenceLossDb + 10 * lossExponent * Math.log10(Math.max(1, metres))
}

/** The distance at which the mean signal has fallen to this. */
export function reachM({ txPowerDbm, referenceLossDb, lossExponent }: WifiRadio, signalDbm: number): number {
  return 10 ** ((txPowerDbm - signalDbm - referenceLossDb) / (10 * lossExponent))
}

/** Follows the scenario's movement, and its events on links. Before time 0, all is as at time 0. Quickest in order of time. */
export function pathLossOf(scenario: Scenario, wifi: WifiRadio): PathLoss {
  const { ids, layout } = scenario
  const statesAt = linkStatesOf(scenario)
  if (layout.kind === 'tracks') {
    return (from, to, atMs) => {
      const nowMs = Math.max(0, atMs)
      const states = statesAt(nowMs)
      if (states.isPartitioned(from, to) || states.isTakenDown(from, to)) return Infinity
      if (!isOnAir(layout.onAir?.[from], nowMs) || !isOnAir(layout.onAir?.[to], nowMs)) return Infinity
      const [here, there] = [positionAt(at(layout.tracks, from), nowMs), positionAt(at(layout.tracks, to), nowMs)]
      return lossOverDb(wifi, distance(here, there))
    }
  }
  const listed = new Map<number, number>()
  const lossDb = (level: Level): number => ('signalDbm' in level ? wifi.txPowerDbm - level.signalDbm : level.pathLossDb)
  for (const { a, b, forward, reverse } of layout.links) {
    if (forward.level) listed.set(a * ids.length + b, lossDb(forward.level))
    if (reverse.level) listed.set(b * ids.length + a, lossDb(reverse.level))
  }
  return (from, to, atMs) => {
    const states = statesAt(Math.max(0, atMs))
    if (states.isUp(from, to)) return listed.get(from * ids.length + to) ?? wifi.linkLossDb
    return states.isPartitioned(from, to) ? Infinity : wifi.unlinkedLossDb
  }
}

function linkStatesOf({ ids, layout, events }: Scenario): (atMs: number) => LinkStates {
  const atFirst = (): LinkStates => {
    const states = new LinkStates(ids.length, layout.kind === 'links')
    for (const link of layout.kind === 'links' ? layout.links : []) states.setNatural({ ...link, atMs: 0 })
    return states
  }
  let [states, next] = [atFirst(), 0]
  return (atMs) => {
    if (next > 0 && atMs < at(events, next - 1).atMs) [states, next] = [atFirst(), 0]
    for (; next < events.length && at(events, next).atMs <= atMs; next++) states.apply(at(events, next))
    return states
  }
}
