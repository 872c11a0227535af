import type { LinkQuality, Scenario } from './model.js'

/** The quality of each direction of each link: the radio's, unless the scenario lists another or one has been set. */
export class Qualities {
  private readonly listed = new Map<number, LinkQuality>()

  constructor(private readonly scenario: Scenario) {
    const { layout, radio } = scenario
    for (const { a, b, forward, reverse } of layout.kind === 'links' ? layout.links : []) {
      this.set(a, b, { ...radio, ...forward })
      this.set(b, a, { ...radio, ...reverse })
    }
  }

  of(from: number, to: number): LinkQuality {
    return this.listed.get(from * this.scenario.ids.length + to) ?? this.scenario.radio
  }

  set(from: number, to: number, quality: LinkQuality): void {
    this.listed.set(from * this.scenario.ids.length + to, quality)
  }
}
