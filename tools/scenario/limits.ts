import { inputError } from '../../daemon/host/text-file.js'

/** docs/limits.md lists these. */
export const MAX = {
  fileBytes: 256 * 2 ** 20,
  /** Of FCD and of tables, which are read piece by piece. */
  streamedBytes: 2 ** 30,
  lineCharacters: 64 * 2 ** 20,
  xmlDepth: 32,
  scenarioBytes: 4 * 2 ** 20,
  nodes: 20_000,
  links: 2_000_000,
  waypoints: 10_000_000,
  flows: 4000,
  events: 1_000_000,
  /** Of all interactive flows. Each round trip is kept. */
  echoes: 10_000_000,
  durationMs: 7 * 86_400_000,
  /** Of a coordinate. Projected map coordinates reach 20,000 km. */
  metres: 1e8,
}

export function checkCount(
  count: number,
  what: 'nodes' | 'links' | 'waypoints' | 'flows' | 'events' | 'echoes',
  place: string,
): void {
  if (count > MAX[what])
    throw inputError(place, `more than ${MAX[what].toLocaleString('en')} ${what}, which is the limit`)
}
