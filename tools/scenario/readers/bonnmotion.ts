import { contentLines, inputError } from '../../../daemon/host/text-file.js'
import { checkCount } from '../limits.js'
import type { Track, Waypoint } from '../track.js'
import { decimal } from '../units.js'
import type { Mobility, Reader, Warn } from './input.js'
import type { Source } from './source.js'
import { coordinate, timeMs } from './tcl.js'

interface Row {
  words: string[]
  place: string
}

export const bonnMotion: Reader = {
  name: 'bonnmotion',
  summary: "BonnMotion's movements",
  recognise: (source) => (/^([-+]?\.?\d|\w+\s*=)/.test(source.firstLines()[0]?.text ?? '') ? 'possibly' : undefined),
  read(source) {
    const { path, remarks } = source
    if (!/^\w+\s*=/.test(source.firstLines()[0]?.text ?? ''))
      return readBonnMotion(
        source.text(),
        path,
        beside(source, /\.movements(\.gz)?$/i, ['.params'])?.text(),
        remarks.warn,
      )
    const movements = beside(source, /\.params$/i, ['.movements.gz', '.movements'])
    if (movements) return readBonnMotion(movements.text(), movements.path, source.text(), remarks.warn)
    throw inputError(path, 'these are BonnMotion parameters, and there is no .movements file beside them')
  },
}

function beside(source: Source, ending: RegExp, others: string[]): Source | undefined {
  if (!ending.test(source.path)) return undefined
  return others.map((other) => source.sibling(source.path.replace(ending, other))).find(Boolean)
}

/** BonnMotion's own format: a line for each node, of time and position over and over. `params` is the file beside it. */
function readBonnMotion(text: string, path: string, params: string | undefined, warn: Warn): Mobility {
  const setting = (name: string): number =>
    decimal(new RegExp(`^\\s*${name}\\s*=\\s*(\\S+)`, 'im').exec(params ?? '')?.[1])
  const rows: Row[] = []
  let numbers = 0
  for (const { text: line, place } of contentLines(text, path)) {
    const words = line.split(/\s+/)
    checkCount(rows.push({ words, place }), 'nodes', place)
    checkCount((numbers += words.length) / 3, 'waypoints', place)
  }
  // The params may say dim=3 over flat data, so they only settle a file that can be read both ways.
  const misfits = (width: number): number => rows.filter((row) => !fits(row, width)).length
  const says3d = /^\s*#\s*3d/i.test(text) || setting('dim') === 3
  const width = misfits(4) < misfits(3) || (misfits(4) === 0 && says3d) ? 4 : 3
  const tracks = rows.map((row) => readTrack(row, width))
  const declared = setting('nn')
  if (declared >= 0 && declared !== rows.length) {
    warn(`${path}: its params say nn=${declared}, and it has ${rows.length} lines; each line is taken as a node`)
  }
  const endMs = tracks.reduce((latest, track) => Math.max(latest, track.at(-1)?.atMs ?? 0), 0)
  return { kind: 'mobility', format: 'BonnMotion', ids: rows.map((_, node) => String(node)), tracks, endMs }
}

function fits({ words }: Row, width: number): boolean {
  const isInOrder = (word: string, at: number): boolean =>
    at % width !== 0 || at === 0 || Number(word) >= Number(words[at - width])
  return words.length % width === 0 && words.every(isInOrder)
}

function readTrack({ words, place }: Row, width: number): Track {
  if (words.length % width !== 0) {
    throw inputError(
      place,
      `${words.length} numbers do not make waypoints of time, x${width === 4 ? ', y and z' : ' and y'}`,
    )
  }
  const waypoint = (at: number): Waypoint => {
    const [x = 0, y = 0, z = 0] = words.slice(at + 1, at + width).map((word) => coordinate(word, place))
    return { atMs: timeMs(words[at], place), x, y, z }
  }
  const track: Track = [waypoint(0)]
  for (let at = width; at < words.length; at += width) {
    const next = waypoint(at)
    if (next.atMs < (track.at(-1)?.atMs ?? 0)) throw inputError(place, `time runs backwards at ${next.atMs / 1000} s`)
    track.push(next)
  }
  return track
}
