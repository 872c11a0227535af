// Compiles the language of `expr`, `if` and `while` by precedence climbing.
import { excerpt } from '../../../src/base/errors.js'
import {
  fromTruth,
  FUNCTIONS,
  OPERATORS,
  tclRandom,
  toInteger,
  toNumber,
  toTruth,
  UNARY,
  type Value,
} from './arithmetic.js'
import { checkDepth, TclError, Unsupported } from './errors.js'
import type { Interpreter } from './interpreter.js'
import type { Parser, Part } from './parser.js'
import { isUnknown, numberOf, numeric, textOf, UNKNOWN } from './values.js'

type Expression = (tcl: Interpreter) => Value

const SPACE = /(?:\s|\\\n)*/y
const NUMBER = /0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy
const NAME = /[a-z]\w*/iy
const OPERATOR = /\*\*|<<|>>|[<>=!]=|&&|\|\||[-+*/%<>&|^]|(?:eq|ne|in|ni)\b/y
const LEVELS = [['||'], ['&&'], ...OPERATORS.map(Object.keys)]
const PRECEDENCE = new Map(LEVELS.flatMap((names, level) => names.map((name) => [name, level])))
const BINARY = new Map(OPERATORS.flatMap((level) => Object.entries(level)))

class Compiler {
  private depth = 0

  constructor(private readonly parser: Parser) {}

  whole(): Expression {
    const expression = this.conditional()
    if (this.next() !== '') throw this.error()
    return expression
  }

  private conditional(): Expression {
    checkDepth(++this.depth)
    let expression = this.binary(0)
    if (this.accept('?')) {
      const [test, yes] = [expression, this.conditional()]
      this.expect(':')
      const no = this.conditional()
      expression = (tcl) => {
        const value = test(tcl)
        return value === UNKNOWN ? tcl.inDoubt(() => [yes(tcl), no(tcl)]) : (toTruth(value) ? yes : no)(tcl)
      }
    }
    this.depth--
    return expression
  }

  private binary(loosest: number): Expression {
    const { parser, depth } = this
    for (let left = this.operand(); ;) {
      this.next()
      const start = parser.at
      const name = parser.take(OPERATOR) ?? ''
      const level = PRECEDENCE.get(name) ?? -1
      if (level < loosest) {
        parser.at = start
        this.depth = depth
        return left
      }
      checkDepth(++this.depth)
      left = combined(name, left, this.binary(name === '**' ? level : level + 1))
    }
  }

  private operand(): Expression {
    const { parser } = this
    const first = this.next()
    const unary = UNARY[first]
    if (unary) {
      parser.at++
      checkDepth(++this.depth)
      const inner = this.operand()
      return (tcl) => {
        const value = inner(tcl)
        return value === UNKNOWN ? value : unary(value)
      }
    }
    if (this.accept('(')) {
      const inner = this.conditional()
      this.expect(')')
      return inner
    }
    if (first === '$') return substituted([parser.variable()])
    if (first === '[') return substituted([parser.bracketed()])
    if (first === '"') return substituted(parser.quoted())
    if (first === '{') return substituted([parser.braced()])
    const digits = parser.take(NUMBER)
    if (digits !== undefined) return constant(numberOf(digits))
    const name = parser.take(NAME)
    if (name !== undefined && this.accept('(')) return this.call(name)
    if (name === undefined || !/^(true|false|yes|no|on|off|Inf)$/.test(name)) throw this.error()
    return constant(name)
  }

  private call(name: string): Expression {
    const args: Expression[] = []
    while (!this.accept(')')) {
      if (args.length > 0) this.expect(',')
      args.push(this.conditional())
    }
    const [seed] = args
    if (name === 'rand' && !seed) return (tcl) => tcl.random()
    if (name === 'srand' && seed) {
      return (tcl) => {
        // A seed from the clock asks for any numbers, as no seed does.
        const value = seed(tcl)
        if (value !== UNKNOWN) tcl.random = tclRandom(toInteger(value))
        return tcl.random()
      }
    }
    const [arity = Math.max(1, args.length), compute] = FUNCTIONS.get(name) ?? []
    if (!compute || args.length !== arity)
      throw new Unsupported(`the function "${excerpt(name)}" with ${args.length} argument(s) is not known`)
    return (tcl) => {
      tcl.spend(args.length >> 1)
      const values = args.map((argument) => argument(tcl))
      return values.includes(UNKNOWN) ? UNKNOWN : compute(values.map(toNumber))
    }
  }

  private next(): string {
    this.parser.skip(SPACE)
    return this.parser.text.charAt(this.parser.at)
  }

  private accept(character: string): boolean {
    const isThere = this.next() === character
    if (isThere) this.parser.at++
    return isThere
  }

  private expect(character: string): void {
    if (!this.accept(character)) throw this.error()
  }

  private error(): TclError {
    return new TclError(`"${excerpt(this.parser.text).replaceAll('\\u0001', '$')}" is not an expression`)
  }
}

const constant =
  (value: Value): Expression =>
  () =>
    value

function substituted(parts: Part[]): Expression {
  return (tcl) => {
    const text = tcl.substitute(parts)
    tcl.spend(text.length >> 4)
    return isUnknown(text) ? UNKNOWN : text
  }
}

function combined(name: string, left: Expression, right: Expression): Expression {
  const operate = BINARY.get(name)
  return (tcl) => {
    tcl.spend(0.25)
    const a = left(tcl)
    if (!operate && a === UNKNOWN) return tcl.inDoubt(() => right(tcl))
    if (!operate && toTruth(a) === (name === '||')) return fromTruth(name === '||')
    const b = right(tcl)
    if (a === UNKNOWN || b === UNKNOWN) return UNKNOWN
    return operate ? operate(a, b) : fromTruth(toTruth(b))
  }
}

function compile(parser: Parser): Expression {
  // An unknown value that was put into the text before it came here.
  if (!isUnknown(parser.text)) return new Compiler(parser).whole()
  return (tcl) => (parser.text.includes('srand') ? tcl.random() : UNKNOWN)
}

export function evaluate(tcl: Interpreter, text: string): string {
  const value = tcl.compile(text, compile)(tcl)
  return textOf(typeof value === 'string' ? (numeric(value) ?? value) : value)
}

/** A test that gives undefined where it is unknown. */
export function condition(tcl: Interpreter, text: string): () => boolean | undefined {
  const expression = tcl.compile(text, compile)
  return () => {
    const value = expression(tcl)
    return value === UNKNOWN ? undefined : toTruth(value)
  }
}
