// A Tcl interpreter that can only compute: it has no command that reaches outside, but those that its user adds.
import { excerpt } from '../../../src/base/errors.js'
import { checkDepth, checkLength, Jump, LIMITS, OverLimit, RETURN, TclError, Unsupported } from './errors.js'
import { type Command, Parser, type Part } from './parser.js'
import { isUnknown, parseList, UNKNOWN } from './values.js'
import { Variables } from './variables.js'

/** `args` are the words after the command's name. */
export type Builtin = (tcl: Interpreter, args: string[]) => string

/** The fewest and the most arguments, and what to do with them. */
export type Definition = [min: number, max: number, run: Builtin]

const REMEMBERED_LISTS = 8

export class Interpreter {
  readonly variables = new Variables()
  readonly commands = new Map<string, Definition>()
  /** The bodies of the script's own procedures. */
  readonly procedures = new Map<string, string>()
  /** What `return` gave. */
  returned = ''
  /** True in code that an unknown value may or may not lead to. What it sets becomes unknown. */
  isInDoubt = false
  /** For a first word that is no command. */
  otherwise: (name: string, args: string[]) => string | undefined = () => undefined
  random: () => number = () => 0
  allowsLateComments = false
  command: Command = { words: [], path: '', line: 0 }
  private steps = 0
  private depth = 0
  /** Set when code in doubt would have jumped: the rest of its procedure is in doubt too. */
  private mayHaveLeft = false
  private readonly lists: [text: string, items: string[]][] = []

  constructor(...tables: Record<string, Definition>[]) {
    for (const table of tables) this.define(table)
  }

  get place(): string {
    return `${this.command.path}:${this.command.line}`
  }

  define(table: Record<string, Definition>): void {
    for (const [name, definition] of Object.entries(table)) this.commands.set(name, definition)
  }

  /** Counts work against the limit. */
  spend(steps: number): void {
    if ((this.steps += steps) <= LIMITS.steps) return
    const limit = LIMITS.steps.toLocaleString('en')
    throw new OverLimit(`the script takes over ${limit} steps, which is the limit: look for a loop that never ends`)
  }

  /**
   * Runs a file a command at a time, so a large one is never held as a tree. `shortcut` may deal with the text that
   * comes next, and says whether it did.
   */
  runFile(text: string, path: string, shortcut?: (parser: Parser) => boolean): string {
    const parser = new Parser(text, path, 1, this.allowsLateComments)
    return this.asProcedure(() => {
      for (let result = ''; ;) {
        if (shortcut?.(parser)) continue
        const command = parser.command()
        if (!command) return result
        result = this.execute(command)
      }
    })
  }

  run(commands: Command[]): string {
    let result = ''
    this.spend(commands.length === 0 ? 1 : 0)
    for (const command of commands) result = this.execute(command)
    return result
  }

  parse(text: string, path = this.command.path, line = this.command.line): Command[] {
    this.spend(text.length >> 3)
    return new Parser(text, path, line, this.allowsLateComments).commands()
  }

  /** Compiles an argument of the running command, and only once if it is a constant. */
  compile<Result>(text: string, make: (parser: Parser) => Result): Result {
    const { words, path, line } = this.command
    const word = words.find(({ parts }) => parts[0] === text && parts.length === 1)
    const kept = word?.compiled as { make: unknown; result: Result } | undefined
    if (kept?.make === make) return kept.result
    this.spend(text.length >> 2)
    const result = make(new Parser(text, path, word?.line ?? line, this.allowsLateComments))
    if (word) word.compiled = { make, result }
    return result
  }

  body(text: string): Command[] {
    return this.compile(text, commandsOf)
  }

  /** Ends at `return`. */
  asProcedure(run: () => string): string {
    const { isInDoubt, mayHaveLeft } = this
    try {
      return run()
    } catch (error) {
      if (error !== RETURN) throw error
      return this.isInDoubt ? UNKNOWN : this.returned
    } finally {
      this.isInDoubt = isInDoubt
      this.mayHaveLeft = mayHaveLeft
    }
  }

  /** Runs code that may or may not be reached. */
  inDoubt(run: () => unknown): string {
    const before = this.isInDoubt
    this.isInDoubt = true
    try {
      run()
    } catch (error) {
      if (!(error instanceof Jump)) throw error
      this.mayHaveLeft = true
    } finally {
      this.isInDoubt = before || this.mayHaveLeft
    }
    return UNKNOWN
  }

  /** For what must surely happen or not. */
  requireCertainty(): void {
    if (this.isInDoubt)
      throw new Unsupported('whether this happens depends on a measurement or a program, which only ns-2 could run')
  }

  set(name: string, value: string): string {
    checkLength(value.length)
    return this.variables.set(name, this.isInDoubt ? UNKNOWN : value)
  }

  /** The last few are remembered, since loops take item after item from the same list. */
  list(text: string): readonly string[] {
    const known = this.lists.find(([other]) => other === text)
    if (known) return known[1]
    const items = parseList(text)
    this.spend((items.length >> 1) + (text.length >> 6))
    if (text.length > 40 && this.lists.unshift([text, items]) > REMEMBERED_LISTS) this.lists.pop()
    return items
  }

  substitute(parts: Part[]): string {
    let text = ''
    for (const part of parts) {
      if (typeof part === 'string') text += part
      else if (Array.isArray(part)) text += this.run(part)
      else text += this.variables.get(part.name, part.index && this.substitute(part.index))
      checkLength(text.length)
    }
    if (parts.length > 1) this.spend((parts.length >> 2) + (text.length >> 8))
    return text
  }

  private execute(command: Command): string {
    const outer = this.command
    this.command = command
    try {
      checkDepth(++this.depth)
      const args: string[] = []
      let chars = 0
      for (const { parts, isExpanded } of command.words) {
        const word = this.substitute(parts)
        if (isExpanded) for (const item of this.list(word)) args.push(item)
        else args.push(word)
        checkLength((chars += word.length) >> 1)
      }
      this.spend(1 + (args.length >> 3) + (chars >> 12))
      return this.call(args.shift() ?? '', args)
    } catch (error) {
      if (error instanceof TclError) error.place ??= this.place
      throw error
    } finally {
      this.depth--
      this.command = outer
    }
  }

  private call(name: string, args: string[]): string {
    const definition = this.commands.get(name)
    if (definition) {
      const [min, max, run] = definition
      if (args.length >= min && args.length <= max) return run(this, args)
      const hint = args.some((word) => word.startsWith('#')) ? ': a comment after a command starts with ";#"' : ''
      throw new TclError(
        `"${excerpt([name, ...args].join(' '))}" has too ${args.length < min ? 'few' : 'many'} words${hint}`,
      )
    }
    const result = this.otherwise(name, args)
    if (result !== undefined) return result
    const what = isUnknown(name)
      ? 'a command that only a run of ns-2 could tell'
      : `"${excerpt([name, ...args].join(' '))}"`
    throw new Unsupported(`${what} is not understood: correct it, or remove it if the scenario does not need it`)
  }
}

const commandsOf = (parser: Parser): Command[] => parser.commands()

/** A command whose result follows from its arguments alone, so it is unknown if one of them is. */
export function pure(min: number, max: number, run: (args: string[], tcl: Interpreter) => string): Definition {
  return [
    min,
    max,
    (tcl, args) => {
      const result = args.some(isUnknown) ? UNKNOWN : run(args, tcl)
      tcl.spend(result.length >> 5)
      return result
    },
  ]
}

/** A command such as `string`, whose first argument says what to do. */
export function ensemble(name: string, table: Record<string, Definition>): Definition {
  return [
    1,
    Infinity,
    (tcl, [verb = '', ...args]) => {
      // Tcl takes any start of a name that is the start of no other.
      const [only, second] = Object.hasOwn(table, verb)
        ? [verb]
        : Object.keys(table).filter((key) => key.startsWith(verb))
      const [min = 0, max = -1, run] = (only !== undefined && second === undefined ? table[only] : undefined) ?? []
      if (run && args.length >= min && args.length <= max) return run(tcl, args)
      throw new Unsupported(`"${excerpt([name, verb, ...args].join(' '))}" is not understood`)
    },
  ]
}
