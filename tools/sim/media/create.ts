import type { Scenario } from '../../scenario/model.js'
import { LinksMedium } from './links.js'
import type { Medium, MediumHost } from './medium.js'
import { SharedMedium } from './shared.js'

export function createMedium(scenario: Scenario, host: MediumHost): Medium {
  return new (scenario.radio.medium === 'shared' ? SharedMedium : LinksMedium)(scenario, host)
}
