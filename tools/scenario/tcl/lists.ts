import { excerpt } from '../../../src/base/errors.js'
import { checkLength, Unsupported } from './errors.js'
import { type Definition, type Interpreter, pure } from './interpreter.js'
import { matchesGlob } from './strings.js'
import { concatenated, indexOf, integerOf, isUnknown, joined, listOf, notA, numberOf, UNKNOWN } from './values.js'

const MANY = Infinity

function checkOptions(command: string, options: string[], known: string[]): void {
  const other = options.find((option) => !known.includes(option))
  if (other !== undefined) throw new Unsupported(`"${command} ${excerpt(other)}" is not understood`)
}

function itemAt(tcl: Interpreter, list: string, index: string): string {
  const items = tcl.list(list)
  return items[indexOf(index, items.length)] ?? ''
}

function sort(args: string[], tcl: Interpreter): string {
  const items = tcl.list(args.pop() ?? '')
  const [, index] = args.includes('-index') ? args.splice(args.indexOf('-index'), 2) : []
  checkOptions('lsort', args, ['-ascii', '-integer', '-real', '-increasing', '-decreasing', '-unique'])
  const isNumeric = args.includes('-integer') || args.includes('-real')
  const sign = args.includes('-decreasing') ? -1 : 1
  tcl.spend(2 * items.length)
  const sorted = items
    .map((item) => {
      const key = index === undefined ? item : itemAt(tcl, item, index)
      return { item, key: isNumeric ? Number(numberOf(key)) : key }
    })
    .sort((a, b) => (a.key < b.key ? -sign : a.key > b.key ? sign : 0))
  const kept = args.includes('-unique') ? sorted.filter(({ key }, at) => key !== sorted[at + 1]?.key) : sorted
  return listOf(kept.map(({ item }) => item))
}

function search(args: string[], tcl: Interpreter): string {
  const [list = '', pattern = ''] = args.splice(-2)
  checkOptions('lsearch', args, ['-exact', '-glob'])
  const items = tcl.list(list)
  const isExact = args.includes('-exact') || !/[*?[\\]/.test(pattern)
  tcl.spend(items.length >> 5)
  return String(items.findIndex((item) => (isExact ? item === pattern : matchesGlob(tcl, pattern, item))))
}

function replaced(tcl: Interpreter, list: string, [index, ...deeper]: string[], value: string): string {
  if (index === undefined) return value
  const items = [...tcl.list(list)]
  const at = indexOf(index, items.length)
  if (at < 0 || at > items.length) throw notA('an index within the list', index)
  items[at] = replaced(tcl, items[at] ?? '', deeper, value)
  tcl.spend(items.length >> 2)
  return listOf(items)
}

export const LISTS: Record<string, Definition> = {
  list: pure(0, MANY, listOf),
  concat: pure(0, MANY, concatenated),
  llength: pure(1, 1, ([list = ''], tcl) => String(tcl.list(list).length)),
  lindex: pure(1, MANY, ([list = '', ...indexes], tcl) => indexes.reduce((inner, at) => itemAt(tcl, inner, at), list)),
  lrange: pure(3, 3, ([list = '', first = '', last = ''], tcl) => {
    const items = tcl.list(list)
    return listOf(items.slice(Math.max(0, indexOf(first, items.length)), Math.max(0, indexOf(last, items.length) + 1)))
  }),
  linsert: pure(2, MANY, ([list = '', index = '', ...added], tcl) => {
    const items = tcl.list(list)
    const at = Math.max(0, indexOf(index, items.length + 1))
    return listOf([...items.slice(0, at), ...added, ...items.slice(at)])
  }),
  lreplace: pure(3, MANY, ([list = '', first = '', last = '', ...added], tcl) => {
    const items = tcl.list(list)
    const from = Math.max(0, indexOf(first, items.length))
    return listOf([...items.slice(0, from), ...added, ...items.slice(Math.max(from, indexOf(last, items.length) + 1))])
  }),
  lreverse: pure(1, 1, ([list = ''], tcl) => listOf(tcl.list(list).toReversed())),
  lrepeat: pure(2, MANY, ([count = '', ...items]) => {
    const [once, times] = [`${listOf(items)} `, Math.max(0, Number(integerOf(count)))]
    checkLength(once.length * times)
    return once.repeat(times).slice(0, -1)
  }),
  lsort: pure(1, MANY, sort),
  lsearch: pure(2, MANY, search),
  join: pure(1, 2, ([list = '', separator = ' '], tcl) => joined(tcl.list(list), separator)),
  split: pure(1, 2, ([text = '', separators = ' \t\n\r'], tcl) => {
    tcl.spend((text.length + separators.length) >> 2)
    if (text === '' || separators === '') return listOf(text.split(''))
    return listOf(text.split(new RegExp(`[${separators.replace(/[\\\]^-]/g, '\\$&')}]`)))
  }),
  lassign: [
    1,
    MANY,
    (tcl, [list = '', ...names]) => {
      const items = tcl.list(list)
      tcl.spend(items.length >> 2)
      names.forEach((name, at) => tcl.set(name, isUnknown(list) ? UNKNOWN : (items[at] ?? '')))
      return listOf(items.slice(names.length))
    },
  ],
  lset: [
    3,
    12,
    (tcl, [name = '', ...indexes]) => {
      const [value = '', list] = [indexes.pop(), tcl.variables.get(name)]
      return tcl.set(name, [list, ...indexes].some(isUnknown) ? UNKNOWN : replaced(tcl, list, indexes, value))
    },
  ],
}
