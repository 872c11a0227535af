import type { Scenario } from '../../scenario/model.js'
import { LinksMedium } from './links.js'
import type { Medium, MediumHost } from './medium.js'
import { SharedMedium } from './shared.js'
import { WifiMedium } from './wifi/wifi.js'

export function createMedium(scenario: Scenario, host: MediumHost): Medium {
  const { wifi } = scenario.radio
  if (wifi) return new WifiMedium(scenario, wifi, host)
  return new (scenario.radio.medium === 'shared' ? SharedMedium : LinksMedium)(scenario, host)
}
