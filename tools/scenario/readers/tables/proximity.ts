import { inputError } from '../../../../daemon/host/text-file.js'
import { checkCount } from '../../limits.js'
import type { Evidence, Reader } from '../input.js'
import { ContactLog } from '../parts/contact-log.js'
import { type Columns, hasPair, inOrder } from './columns.js'
import { byShape, type Shape } from './shape.js'
import { tableOf } from './table.js'

const SOCIOPATTERNS_STEP_S = 20

const isComplete = (named: Columns | undefined): named is Columns =>
  Boolean(named && hasPair(named) && named.time && !(named.end ?? named.duration ?? named.state))

/** A row for each step of time in which two nodes met, as SocioPatterns publishes them. */
export const proximity: Reader = {
  name: 'proximity',
  summary: 'contacts as time and two nodes',
  recognise(source) {
    const { named } = tableOf(source)
    // Links that were measured one after another were there all the time.
    if (isComplete(named)) return (named.delivery ?? named.loss ?? named.etx) ? 'barely' : 'surely'
    return byShape(source, judge)
  },
  read(source) {
    const table = tableOf(source)
    const { time, a, b } = isComplete(table.named) ? table.named : inOrder('time', 'a', 'b')
    const log = new ContactLog(source)
    const meetings: [atMs: number, one: number, other: number][] = []
    for (const row of table.rows({ time, a, b })) {
      // Bluetooth studies write a negative id for a scan that found none of their devices.
      if (/^-\d+$/.test(table.word(row, b, 'second node'))) {
        source.remarks.ignore(`${source.path}: the rows whose second node is a negative number`)
        continue
      }
      const place = (): string => table.placeOf(row)
      const one = log.names.indexOf(table.word(row, a, 'first node'), place)
      const other = log.names.indexOf(table.word(row, b, 'second node'), place)
      checkCount(meetings.push([table.timeMs(row, time), one, other]), 'waypoints', source.path)
    }
    const times = [...new Set(meetings.map(([atMs]) => atMs))].sort((one, other) => one - other)
    const stepMs = times.reduce(
      (least, atMs, index) => Math.min(least, atMs - (times[index - 1] ?? -Infinity)),
      Infinity,
    )
    if (stepMs === Infinity)
      throw inputError(
        source.path,
        'it has one time only, so the length of a contact is not known: give it as a list of edges',
      )
    const leadMs = (times[0] ?? 0) < stepMs ? 0 : stepMs
    source.remarks[stepMs === 1000 * SOCIOPATTERNS_STEP_S ? 'note' : 'warn'](
      `${source.path}: each row is taken as a contact for the ${Math.round(stepMs) / 1000} s ${leadMs ? 'up to' : 'from'} its time`,
    )
    for (const [atMs, one, other] of meetings)
      log.add(one, other, { fromMs: atMs - leadMs, toMs: atMs - leadMs + stepMs })
    return log.topology('proximity trace')
  },
}

function judge(shape: Shape): Evidence {
  // The people's classes or roles may follow.
  const hasWidth = shape.width === 3 || (shape.width === 5 && !shape.areNumbers(3))
  if (!hasWidth || !shape.areTimes(0) || !shape.arePairs(1) || shape.distinct(0) < 2) return undefined
  const times = shape.times(0)
  if (times.some((time, row) => time < (times[row - 1] ?? 0))) return 'barely'
  const pairsRecur = shape.distinct(1, 2) < shape.rows.length
  const isStepped = times.every((time) => (time - (times[0] ?? 0)) % SOCIOPATTERNS_STEP_S === 0)
  if (isStepped && pairsRecur && shape.overlap(1) > shape.overlap(0)) return 'surely'
  return (pairsRecur || !shape.areWhole(1)) && shape.overlap(1) > shape.overlap(0) ? 'possibly' : 'barely'
}
