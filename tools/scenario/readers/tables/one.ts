import { excerpt } from '../../../../src/base/errors.js'
import type { Reader } from '../input.js'
import { ContactLog } from '../parts/contact-log.js'
import { type Columns, hasPair } from './columns.js'
import { tableOf } from './table.js'

const STATE = /^(up|down)$/i
/** Creating, sending, delivering, aborting, dropping and removing a message. */
const MESSAGE_EVENT = /^(C|S|DE|A|DR|R)$/i
const column = (index: number): { index: number; unit: string } => ({ index, unit: '' })
const ONE: Columns = { time: column(0), a: column(2), b: column(3), state: column(4) }

const isComplete = (named: Columns | undefined): named is Columns =>
  Boolean(named && hasPair(named) && named.time && named.state && !(named.end ?? named.duration))

/** The ONE simulator's events and connectivity reports, "12.5 CONN 0 1 up"; or such a table under a header. */
export const one: Reader = {
  name: 'one',
  summary: "the ONE simulator's connection events",
  recognise(source) {
    const { named, sample } = tableOf(source)
    const isEvent = ({ cells }: (typeof sample)[number]): boolean =>
      /^conn$/i.test(cells[1] ?? '') && STATE.test(cells[4] ?? '')
    return isComplete(named) || sample.some(isEvent) ? 'surely' : undefined
  },
  read(source) {
    const { path, remarks } = source
    const table = tableOf(source)
    const isPlain = isComplete(table.named) && !/^conn$/i.test(table.sample[0]?.cells[1] ?? '')
    const { time, a, b, state } = isPlain ? table.named : ONE
    const log = new ContactLog(source)
    const events: { atMs: number; ends: [number, number]; radio: string; isUp: boolean }[] = []
    let [messages, idle] = [0, 0]
    for (const row of table.rows(isPlain ? { time, a, b, state } : undefined)) {
      const [, action = '', , , , radio = ''] = isPlain ? [] : row.cells
      const atMs = table.timeMs(row, time)
      log.reach(atMs)
      if (MESSAGE_EVENT.test(action)) {
        messages++
        continue
      }
      const word = row.cells[state?.index ?? -1] ?? ''
      if (!STATE.test(word) || !(isPlain || /^conn$/i.test(action)))
        throw table.fault(row, `"${excerpt(row.cells.join(' '))}" is not an event like "12.5 CONN 0 1 up", or "down"`)
      const [first = 0, second = 0] = [a, b].map((end) =>
        log.names.indexOf(table.word(row, end, 'node'), () => table.placeOf(row)),
      )
      events.push({ atMs, ends: [Math.min(first, second), Math.max(first, second)], radio, isUp: /up/i.test(word) })
    }
    const open = new Map<string, (typeof events)[number]>()
    for (const event of events.sort((first, second) => first.atMs - second.atMs)) {
      const key = `${event.ends.join()} ${event.radio}`
      const start = open.get(key)
      if (event.isUp === (start !== undefined)) idle++
      else if (!start) open.set(key, event)
      else if (open.delete(key)) log.add(...event.ends, { fromMs: start.atMs, toMs: event.atMs })
    }
    for (const { atMs, ends } of open.values()) log.add(...ends, { fromMs: atMs, toMs: Infinity })
    if (messages > 0) remarks.ignore(`${path}: ${messages} event(s) of messages`)
    if (idle > 0) remarks.ignore(`${path}: ${idle} event(s) that leave a link as it was`)
    return log.topology('ONE connections')
  },
}
