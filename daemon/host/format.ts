// Figures for people, in a terminal or on a page.

function scaled(value: number, units: string[]): string {
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(value) / 3)))
  return `${(value / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power] ?? ''}`
}

export function formatBytes(bytes: number): string {
  return scaled(bytes, ['B', 'kB', 'MB', 'GB', 'TB'])
}

export function formatRate(rateBps: number): string {
  return scaled(rateBps, ['b/s', 'kb/s', 'Mb/s', 'Gb/s'])
}

/** A link's cost, which a daemon of 0.1.0 does not give. */
export function formatCost(costMs: number | null | undefined): string {
  return typeof costMs === 'number' ? `${Number(costMs.toPrecision(3))} ms` : '-'
}

export function formatMs(durationMs: number): string {
  if (durationMs >= 1000) return `${(durationMs / 1000).toFixed(1)} s`
  return `${durationMs.toFixed(durationMs < 10 ? 2 : 0)} ms`
}
