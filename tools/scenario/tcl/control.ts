// Variables, procedures and the flow of control.
import { excerpt } from '../../../src/base/errors.js'
import { BREAK, CONTINUE, EXIT, RETURN, TclError, Unsupported } from './errors.js'
import { condition, evaluate } from './expression.js'
import { type Definition, ensemble, type Interpreter } from './interpreter.js'
import type { Command } from './parser.js'
import { matchesGlob } from './strings.js'
import { bounded, concatenated, integerOf, isUnknown, joined, listOf, notA, UNKNOWN, UNSET } from './values.js'
import { ENTRY_BYTES } from './variables.js'

const MANY = Infinity
/** Unwinding takes as long as this many commands. */
const JUMP_STEPS = 10

function jump(tcl: Interpreter, signal: Error): never {
  tcl.spend(JUMP_STEPS)
  throw signal
}

/** False after `break`. */
function runTurn(tcl: Interpreter, body: Command[]): boolean {
  try {
    tcl.run(body)
  } catch (error) {
    if (error !== BREAK && error !== CONTINUE) throw error
    return error === CONTINUE
  }
  return true
}

function loop(tcl: Interpreter, test: string, bodyText: string, nextText = ''): string {
  const [holds, body, next] = [condition(tcl, test), tcl.body(bodyText), tcl.body(nextText)]
  for (let isTrue; (isTrue = holds()) !== false; tcl.run(next)) {
    if (isTrue === undefined) return tcl.inDoubt(() => runTurn(tcl, body) && tcl.run(next))
    if (!runTurn(tcl, body)) break
    // An unknown value may have ended the loop, and another turn would tell no more.
    if (tcl.isInDoubt) break
  }
  return ''
}

function foreach(tcl: Interpreter, args: string[]): string {
  const body = tcl.body(args.pop() ?? '')
  const lists = args.flatMap((text, at) => {
    if (text.startsWith(UNSET)) throw notA('a list', text)
    return at % 2 === 0 ? [] : [{ names: tcl.list(args[at - 1] ?? ''), items: tcl.list(text) }]
  })
  if (args.length % 2 !== 0 || lists.some(({ names }) => names.length === 0))
    throw new TclError('"foreach" takes variables, a list and a body')
  const runAll = (): string => {
    for (let turn = 0; lists.some(({ names, items }) => turn * names.length < items.length); turn++) {
      for (const { names, items } of lists) {
        tcl.spend(names.length)
        names.forEach((name, at) => tcl.set(name, items[turn * names.length + at] ?? ''))
      }
      if (!runTurn(tcl, body)) break
    }
    return ''
  }
  return args.some(isUnknown) ? tcl.inDoubt(runAll) : runAll()
}

function branch(tcl: Interpreter, [test = '', ...rest]: string[]): string {
  const [body, word, ...others] = rest[0] === 'then' ? rest.slice(1) : rest
  const last = word === 'else' ? others : word === undefined ? [''] : [word, ...others]
  if (body === undefined || (word !== 'elseif' && last.length !== 1))
    throw new TclError('"if" takes a test and a body, and its braces must open on the same line')
  const yes = (): string => tcl.run(tcl.body(body))
  const no = (): string => (word === 'elseif' ? branch(tcl, others) : tcl.run(tcl.body(last[0] ?? '')))
  const isTrue = condition(tcl, test)()
  if (isTrue !== undefined) return isTrue ? yes() : no()
  tcl.inDoubt(yes)
  return tcl.inDoubt(no)
}

function choose(tcl: Interpreter, args: string[]): string {
  const options: string[] = []
  while (args.length > 2 && args[0]?.startsWith('-') && options.at(-1) !== '--') options.push(args.shift() ?? '')
  const other = options.find((option) => !['-exact', '-glob', '-nocase', '--'].includes(option))
  if (other !== undefined) throw new Unsupported(`"switch ${excerpt(other)}" is not understood`)
  const [value = '', ...rest] = args
  const cases = rest.length === 1 ? tcl.list(rest[0] ?? '') : rest
  if (cases.length % 2 !== 0) throw new TclError('"switch" has a pattern with no body')
  const fold = (text: string): string => (options.includes('-nocase') ? text.toLowerCase() : text)
  const bodiesFrom = (start: number): string[] => cases.filter((body, at) => at > start && at % 2 === 1 && body !== '-')
  tcl.spend(cases.length >> 2)
  if (isUnknown(value)) return bodiesFrom(0).reduce((_, body) => tcl.inDoubt(() => tcl.run(tcl.body(body))), UNKNOWN)
  const found = cases.findIndex((pattern, at) => {
    if (at % 2 === 1) return false
    if (pattern === 'default' && at === cases.length - 2) return true
    return options.includes('-glob') ? matchesGlob(tcl, fold(pattern), fold(value)) : fold(pattern) === fold(value)
  })
  return found < 0 ? '' : tcl.run(tcl.body(bodiesFrom(found)[0] ?? ''))
}

function defineProcedure(tcl: Interpreter, [name = '', formals = '', text = '']: string[]): string {
  const parameters = tcl.list(formals).map((formal) => tcl.list(formal))
  const takesRest = parameters.at(-1)?.[0] === 'args'
  const named = takesRest ? parameters.slice(0, -1) : parameters
  // Tcl finds a mistake in a body only when the procedure is called.
  const { command } = tcl
  let body: Command[] | undefined
  const run = (_: Interpreter, args: string[]): string => {
    body ??= tcl.parse(text, command.path, command.words[3]?.line)
    const commands = body
    tcl.spend(2 + named.length)
    return tcl.variables.inNewFrame(() => {
      named.forEach(([parameter = '', fallback = ''], at) => tcl.variables.set(parameter, args[at] ?? fallback))
      if (takesRest) tcl.variables.set('args', listOf(args.slice(named.length)))
      return tcl.asProcedure(() => tcl.run(commands))
    })
  }
  // Its tree is many times the size of its text.
  if (tcl.procedures.get(name) !== text) tcl.variables.hold(5 * ENTRY_BYTES + 40 * (name + formals + text).length)
  tcl.procedures.set(name, text)
  tcl.commands.set(name, [named.findLastIndex(({ length }) => length < 2) + 1, takesRest ? MANY : named.length, run])
  return ''
}

function attempt(tcl: Interpreter, [body = '', name]: string[]): string {
  let code = '0'
  let result: string
  try {
    result = tcl.run(tcl.body(body))
  } catch (error) {
    const jumped = [RETURN, BREAK, CONTINUE].findIndex((signal) => signal === error)
    if (jumped < 0 && (!(error instanceof TclError) || error instanceof Unsupported)) throw error
    tcl.spend(5 * JUMP_STEPS)
    code = String(jumped + 2)
    result = error instanceof TclError ? error.message : tcl.returned
  }
  if (name !== undefined) tcl.set(name, result)
  return isUnknown(result) ? UNKNOWN : code
}

const levelOf = (args: string[]): string =>
  /^#?\d+$/.test(args[0] ?? '') && args.length > 1 ? (args.shift() ?? '') : '1'
const valueOr = (tcl: Interpreter, name: string, fallback: string): string =>
  tcl.variables.find(name)?.value ?? fallback

function elementsOf(tcl: Interpreter, [name = '', pattern]: string[]): [string, string][] {
  const elements = [...(tcl.variables.find(name)?.elements ?? [])]
  tcl.spend(elements.length)
  return elements.flatMap(([index, { value }]): [string, string][] =>
    value !== undefined && (pattern === undefined || matchesGlob(tcl, pattern, index)) ? [[index, value]] : [],
  )
}

function unset(tcl: Interpreter, names: string[]): string {
  for (const name of names) {
    const variable = tcl.variables.find(name)
    if (variable && !tcl.isInDoubt) tcl.variables.unset(variable)
  }
  return ''
}

export const CONTROL: Record<string, Definition> = {
  set: [1, 2, (tcl, [name = '', value]) => (value === undefined ? tcl.variables.get(name) : tcl.set(name, value))],
  unset: [0, MANY, unset],
  incr: [
    1,
    2,
    (tcl, [name = '', by = '1']) => {
      const value = valueOr(tcl, name, '0')
      return tcl.set(name, isUnknown(value + by) ? UNKNOWN : String(bounded(integerOf(value) + integerOf(by))))
    },
  ],
  append: [1, MANY, (tcl, [name = '', ...values]) => tcl.set(name, valueOr(tcl, name, '') + joined(values, ''))],
  lappend: [
    1,
    MANY,
    (tcl, [name = '', ...items]) => {
      const list = valueOr(tcl, name, '')
      return tcl.set(name, list + (list !== '' && items.length > 0 ? ' ' : '') + listOf(items))
    },
  ],
  global: [
    0,
    MANY,
    (tcl, names) => {
      for (const name of names) tcl.variables.link(name, name, tcl.variables.globals)
      return ''
    },
  ],
  upvar: [
    2,
    MANY,
    (tcl, args) => {
      const frame = tcl.variables.frameAt(args.length % 2 === 1 ? levelOf(args) : '1')
      for (let at = 0; at < args.length; at += 2) tcl.variables.link(args[at + 1] ?? '', args[at] ?? '', frame)
      return ''
    },
  ],
  uplevel: [
    1,
    MANY,
    (tcl, args) =>
      tcl.variables.inFrame(tcl.variables.frameAt(levelOf(args)), () => tcl.run(tcl.body(concatenated(args)))),
  ],
  eval: [1, MANY, (tcl, args) => tcl.run(tcl.body(concatenated(args)))],
  subst: [1, 1, (tcl, [text = '']) => tcl.substitute(tcl.compile(text, (parser) => parser.parts()))],
  expr: [1, MANY, (tcl, args) => evaluate(tcl, joined(args, ' '))],
  if: [1, MANY, branch],
  switch: [2, MANY, choose],
  while: [2, 2, (tcl, [test = '', body = '']) => loop(tcl, test, body)],
  for: [
    4,
    4,
    (tcl, [start = '', test = '', next = '', body = '']) => {
      tcl.run(tcl.body(start))
      return loop(tcl, test, body, next)
    },
  ],
  foreach: [3, MANY, foreach],
  break: [0, 0, (tcl) => jump(tcl, BREAK)],
  continue: [0, 0, (tcl) => jump(tcl, CONTINUE)],
  proc: [3, 3, defineProcedure],
  return: [
    0,
    1,
    (tcl, [value = '']) => {
      tcl.returned = value
      return jump(tcl, RETURN)
    },
  ],
  catch: [1, 2, attempt],
  error: [1, 3, (tcl, [message]) => jump(tcl, new TclError(`the script stops with the error "${excerpt(message)}"`))],
  exit: [
    0,
    1,
    (tcl) => {
      tcl.requireCertainty()
      return jump(tcl, EXIT)
    },
  ],
  array: ensemble('array', {
    exists: [1, 1, (tcl, [name = '']) => (tcl.variables.find(name)?.elements ? '1' : '0')],
    size: [1, 1, (tcl, args) => String(elementsOf(tcl, args).length)],
    names: [1, 2, (tcl, args) => listOf(elementsOf(tcl, args).map(([index]) => index))],
    get: [1, 2, (tcl, args) => listOf(elementsOf(tcl, args).flat())],
    unset: [1, 1, unset],
    set: [
      2,
      2,
      (tcl, [name = '', list = '']) => {
        const items = tcl.list(list)
        if (items.length % 2 !== 0) throw notA('pairs of an index and a value', list)
        tcl.spend(items.length)
        tcl.variables.make(name).elements ??= new Map()
        for (let at = 0; at < items.length; at += 2) tcl.set(`${name}(${items[at] ?? ''})`, items[at + 1] ?? '')
        return ''
      },
    ],
  }),
  info: ensemble('info', {
    exists: [
      1,
      1,
      (tcl, [name = '']) => {
        const { value, elements } = tcl.variables.find(name) ?? {}
        return (value ?? elements) === undefined ? '0' : value === UNKNOWN ? UNKNOWN : '1'
      },
    ],
    procs: [1, 1, (tcl, [name = '']) => (tcl.procedures.has(name) ? name : '')],
    script: [0, 0, (tcl) => tcl.command.path.replace(/.*[/\\]/s, '')],
    tclversion: [0, 0, () => '8.6'],
  }),
}
