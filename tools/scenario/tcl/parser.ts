// Tcl's syntax: commands, words, quotes, braces and the three substitutions.
import { checkDepth, TclError } from './errors.js'

export interface VariablePart {
  name: string
  index: Part[] | undefined
}

/** Text, a `$variable`, or the commands in brackets. */
export type Part = string | VariablePart | Command[]

export interface Word {
  parts: Part[]
  line: number
  /** Written after `{*}`. */
  isExpanded: boolean
  /** What a constant word was last compiled to, so that a loop's body is parsed once. */
  compiled: unknown
}

export interface Command {
  words: Word[]
  path: string
  line: number
}

// A script that was pasted from a web page has no-break spaces.
const BLANK = /(?:[^\S\n]|\\\n)+/y
const BETWEEN_COMMANDS = /[\s;]+/y
const COMMENT = /[^\n\\]*/y
const NAME = /(?:\w+|::+)+/y
const PLAIN = {
  bare: /[^\s;$[\\]+/y,
  bracketed: /[^\s;$[\\\]]+/y,
  quoted: /[^"$[\\]+/y,
  index: /[^)$[\\]+/y,
  all: /[^$[\\]+/y,
}
const ESCAPE = /\\(?:\n[ \t]*|x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|[0-7]{1,3}|[^]|$)/y
const ESCAPED: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\n': ' ' }

export class Parser {
  at = 0
  private depth = 0
  private nextNewline: number

  constructor(
    readonly text: string,
    private readonly path: string,
    private line: number,
    /** Generated traces have comments after a command with no semicolon between, which Tcl does not allow. */
    private readonly allowsLateComments = false,
  ) {
    this.nextNewline = text.indexOf('\n')
  }

  /** The next command, or undefined at the end of the text or of the brackets. */
  command(): Command | undefined {
    for (;;) {
      this.skip(BETWEEN_COMMANDS)
      if (this.skip(BLANK)) continue
      if (this.text[this.at] !== '#') break
      this.skipComment()
    }
    const command: Command = { words: [], path: this.path, line: this.lineNow() }
    while (!this.endsCommand()) {
      if (this.allowsLateComments && this.text[this.at] === '#') this.skipComment()
      else command.words.push(this.word())
      this.skip(BLANK)
    }
    return command.words.length > 0 ? command : undefined
  }

  commands(): Command[] {
    const commands: Command[] = []
    for (let command; (command = this.command());) commands.push(command)
    return commands
  }

  /** Moves past what the sticky pattern matches here. */
  skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at
    if (!pattern.test(this.text)) return false
    this.at = pattern.lastIndex
    return true
  }

  take(pattern: RegExp): string | undefined {
    const start = this.at
    return this.skip(pattern) ? this.text.slice(start, this.at) : undefined
  }

  braced(): string {
    const { text } = this
    const start = this.at + 1
    for (let at = start, open = 1; at < text.length; at++) {
      const character = text[at]
      if (character === '\\') at++
      else if (character === '{') open++
      else if (character === '}' && --open === 0) {
        this.at = at + 1
        return text.slice(start, at)
      }
    }
    throw this.error('this "{" is never closed')
  }

  quoted(): Part[] {
    return this.enclosed(PLAIN.quoted, '"', 'this quotation mark is never closed')
  }

  bracketed(): Command[] {
    const line = this.lineNow()
    this.at++
    checkDepth(++this.depth)
    const commands = this.commands()
    this.depth--
    if (this.text[this.at++] !== ']') throw this.error('this "[" is never closed', line)
    return commands
  }

  variable(): Part {
    this.at++
    if (this.text[this.at] === '{') return { name: this.braced(), index: undefined }
    const name = this.take(NAME)
    if (name === undefined) return '$'
    if (this.text[this.at] !== '(') return { name, index: undefined }
    checkDepth(++this.depth)
    const index = this.enclosed(PLAIN.index, ')', 'this "(" is never closed')
    this.depth--
    return { name, index }
  }

  escape(): string {
    const code = (this.take(ESCAPE) ?? '').slice(1)
    if (/^[xu]./.test(code)) return String.fromCharCode(parseInt(code.slice(1), 16))
    if (/^[0-7]/.test(code)) return String.fromCharCode(parseInt(code, 8))
    return ESCAPED[code.charAt(0)] ?? (code || '\\')
  }

  parts(plain = PLAIN.all): Part[] {
    const parts: Part[] = []
    for (;;) {
      const text = this.take(plain)
      if (text !== undefined) parts.push(text)
      const next = this.text[this.at]
      const isBare = plain === PLAIN.bare || plain === PLAIN.bracketed
      if (next === '$') parts.push(this.variable())
      else if (next === '[') parts.push(this.bracketed())
      else if (next === '\\' && !(isBare && this.text[this.at + 1] === '\n')) parts.push(this.escape())
      else return parts
    }
  }

  private word(): Word {
    const line = this.lineNow()
    const isExpanded = this.text.startsWith('{*}', this.at) && /\S/.test(this.text.charAt(this.at + 3))
    if (isExpanded) this.at += 3
    const first = this.text[this.at]
    if (first !== '{' && first !== '"') {
      return { parts: this.parts(this.depth > 0 ? PLAIN.bracketed : PLAIN.bare), line, isExpanded, compiled: undefined }
    }
    const parts = first === '{' ? [this.braced()] : this.quoted()
    if (!this.skip(BLANK) && !this.endsCommand())
      throw this.error(`a space is missing after the closing ${first === '{' ? 'brace' : 'quotation mark'}`)
    return { parts, line, isExpanded, compiled: undefined }
  }

  private enclosed(plain: RegExp, closer: string, problem: string): Part[] {
    const line = this.lineNow()
    this.at++
    const parts = this.parts(plain)
    if (this.text[this.at++] !== closer) throw this.error(problem, line)
    return parts
  }

  private endsCommand(): boolean {
    const next = this.text[this.at]
    return next === undefined || next === '\n' || next === ';' || (next === ']' && this.depth > 0)
  }

  /** A backslash carries a comment on to the next line. */
  private skipComment(): void {
    while (this.skip(COMMENT) && this.text[this.at] === '\\') this.at = Math.min(this.at + 2, this.text.length)
  }

  private lineNow(): number {
    for (; this.nextNewline >= 0 && this.nextNewline < this.at; this.line++)
      this.nextNewline = this.text.indexOf('\n', this.nextNewline + 1)
    return this.line
  }

  private error(problem: string, line = this.lineNow()): TclError {
    return Object.assign(new TclError(problem), { place: `${this.path}:${line}` })
  }
}
