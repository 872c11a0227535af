import type { Evidence, Reader } from '../input.js'
import { ContactLog } from '../parts/contact-log.js'
import { type Columns, hasPair, inOrder } from './columns.js'
import { byShape, type Shape } from './shape.js'
import { tableOf } from './table.js'

/** A table of flows has two nodes, a start and an end too. These words are more often its. */
const TRAFFIC = /^(stop|flow|rate|packet|pkt|size|bytes|protocol)/i

const isComplete = (named: Columns | undefined): named is Columns =>
  Boolean(named && hasPair(named) && (named.start ?? named.time) && (named.end ?? named.duration))

/** A row for each contact: two nodes, its start and its end, as in the Haggle traces. */
export const contacts: Reader = {
  name: 'contacts',
  summary: 'contacts as two nodes, start and end',
  recognise(source) {
    const { named, header } = tableOf(source)
    if (!isComplete(named)) return byShape(source, judge)
    const names = header?.cells ?? []
    return names.some((name) => TRAFFIC.test(name)) ? 'barely' : 'surely'
  },
  read(source) {
    const table = tableOf(source)
    const {
      a,
      b,
      time,
      start = time,
      end,
      duration,
    } = isComplete(table.named) ? table.named : inOrder('a', 'b', 'start', 'end')
    const log = new ContactLog(source)
    for (const row of table.rows({ a, b, start, ...(end ? { end } : { duration }) })) {
      const place = (): string => table.placeOf(row)
      const fromMs = table.timeMs(row, start, 'start')
      const toMs = end ? table.timeMs(row, end, 'end') : fromMs + table.timeMs(row, duration, 'duration')
      if (toMs < fromMs) {
        throw table.fault(
          row,
          `this contact ends at ${toMs / 1000} s, before its start at ${fromMs / 1000} s; for durations, add the header a,b,start,duration`,
        )
      }
      const one = log.names.indexOf(table.word(row, a, 'first node'), place)
      log.add(one, log.names.indexOf(table.word(row, b, 'second node'), place), { fromMs, toMs })
    }
    return log.topology('contact trace')
  },
}

function judge(shape: Shape): Evidence {
  if (shape.width < 4 || !shape.arePairs(0) || !shape.areTimes(2) || !shape.areTimes(3)) return undefined
  const ends = shape.times(3)
  if (shape.times(2).some((start, row) => start > (ends[row] ?? 0))) return undefined
  // "1 2 1 1082040961" is an edge, its weight and its time.
  const startsVary = shape.distinct(2) > 1 || shape.times(2)[0] === 0
  const recur = shape.overlap(0) > 0 || shape.distinct(0, 1) < shape.rows.length || !shape.areWhole(0)
  return recur && startsVary ? 'possibly' : 'barely'
}
