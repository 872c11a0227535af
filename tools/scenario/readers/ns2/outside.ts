// The commands that would reach outside the script. Only reading does, and only in the script's own folder.
import { realpathSync, statSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { excerpt } from '../../../../src/base/errors.js'
import { checkLength, TclError, Unsupported } from '../../tcl/errors.js'
import { type Definition, ensemble, pure } from '../../tcl/interpreter.js'
import { integerOf, isUnknown, notA, UNKNOWN } from '../../tcl/values.js'
import { ENTRY_BYTES } from '../../tcl/variables.js'
import type { Source } from '../source.js'
import type { Script } from './script.js'

const MANY = Infinity
/** A look at the disk takes as long as this many commands. */
const DISK_STEPS = 200
/** Old scripts load these, which ns-2 has long had built in. */
const LIBRARY = /\/(lib\/ns-[\w-]+|mobility\/(com|timer|dsr|dsdv|tora))\.tcl$/
const VIEWERS = /^(nam|xgraph|gnuplot)$/

/** A file that is open. One that is written, or that the run would have written, has no text. */
interface Channel {
  text: string | undefined
  at: number
}

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}

export class Outside {
  /** The last thing that the script printed, which is often its usage. */
  printed = ''
  private readonly folder: string
  private readonly channels = new Map<string, Channel>()
  private readonly written = new Set<string>()

  constructor(private readonly script: Script) {
    this.folder = dirname(script.source.path)
  }

  commands(): Record<string, Definition> {
    const { script } = this
    const nothing: Definition = [0, MANY, () => '']
    const exists: Definition = [
      1,
      1,
      (_, [name = '']) => (this.isWritten(name) ? UNKNOWN : this.beside(name) ? '1' : '0'),
    ]
    const unwritten: Definition = [1, MANY, (_, names) => names.map((name) => this.write(name)).join('')]
    return {
      source: [1, 1, (_, [name = '']) => this.source(name)],
      open: [1, 3, (_, [name = '', mode = 'r']) => this.open(name, mode)],
      exec: [1, MANY, (_, words) => this.exec(words)],
      puts: [1, 3, (_, args) => this.puts(args)],
      gets: [1, 2, (_, [id = '', name]) => this.gets(id, name)],
      read: [1, 2, (_, args) => this.read(args)],
      eof: [1, 1, (_, [id = '']) => this.eof(id)],
      close: [1, 1, () => ''],
      flush: nothing,
      fconfigure: nothing,
      clock: [1, MANY, () => UNKNOWN],
      pid: [0, 0, () => UNKNOWN],
      pwd: [0, 0, () => '.'],
      socket: [
        0,
        MANY,
        () => {
          throw new Unsupported('"socket" is refused: a script that is read here opens no socket')
        },
      ],
      file: ensemble('file', {
        exists,
        isfile: exists,
        readable: exists,
        isdirectory: [1, 1, () => UNKNOWN],
        delete: unwritten,
        mkdir: unwritten,
        join: pure(1, MANY, (names) => names.reduce((path, name) => (name.startsWith('/') ? name : `${path}/${name}`))),
        normalize: pure(1, 1, ([name = '']) => name),
        dirname: pure(1, 1, ([name = '']) => dirname(name)),
        tail: pure(1, 1, ([name = '']) => basename(name)),
        rootname: pure(1, 1, ([name = '']) => name.replace(/\.[^./]*$/, '')),
      }),
      delete: [1, 1, () => script.ignore('the deleting of objects')],
    }
  }

  /** A path that leads out of the folder, as one from the author's machine does, means the file of that name in it. */
  private beside(name: string): Source | undefined {
    const { folder, script } = this
    if (isUnknown(name)) throw notA('a file', name)
    script.tcl.spend(DISK_STEPS)
    const isInside = isWithin(resolve(folder), resolve(folder, name))
    const paths = [...(isInside ? [relative(folder, resolve(folder, name))] : []), name.replace(/.*[/\\]/s, '')]
    for (const path of paths.map((inner) => join(folder, inner))) {
      const source = script.source.sibling(path)
      if (!source) continue
      // Another thread has the text, which passed this test, and the file may be gone.
      const stats = statSync(path, { throwIfNoEntry: false })
      if (stats && (!stats.isFile() || !isWithin(realpathSync(folder), realpathSync(path)))) continue
      if (resolve(path) !== resolve(folder, name)) script.warn(`${excerpt(path)} is read in place of ${excerpt(name)}`)
      return source
    }
    return undefined
  }

  private needed(name: string): Source {
    const source = this.beside(name)
    if (source) return source
    throw new Unsupported(`"${excerpt(name)}" is not a file beside the script, and only those are read: copy it there`)
  }

  private source(name: string): string {
    if (LIBRARY.test(name)) return this.script.ignore("parts of ns-2's library", name)
    if (this.isWritten(name))
      throw new Unsupported(
        `the script would first write "${excerpt(name)}", and it writes no file here: make the file yourself, and remove that step`,
      )
    return this.script.runFile(this.needed(name))
  }

  private isWritten(name: string): boolean {
    return this.written.has(basename(name))
  }

  private write(name: string): string {
    this.script.tcl.variables.hold(this.isWritten(name) ? 0 : ENTRY_BYTES + 2 * name.length)
    this.written.add(basename(name))
    return this.script.ignore('files that are not written', isUnknown(name) ? undefined : name)
  }

  private open(name: string, mode: string): string {
    const isRead = /^(rb?|RDONLY)$/.test(mode)
    if (name.startsWith('|')) this.exec(name.slice(1).trim().split(/\s+/))
    else if (!isRead) this.write(name)
    const text = isRead && !name.startsWith('|') && !this.isWritten(name) ? this.needed(name).text() : undefined
    const id = `file${this.channels.size + 3}`
    this.script.tcl.variables.hold(2 * ENTRY_BYTES)
    this.channels.set(id, { text, at: 0 })
    return id
  }

  private exec(words: string[]): string {
    const { script } = this
    if (!script.isWhole) throw script.notUnderstood('exec', ...words)
    const program = basename(words[0] ?? '')
    words.forEach((word, at) => {
      const target = /^>>?&?(.*)$/s.exec(word)?.[1]
      if (target !== undefined) this.write(target || (words[at + 1] ?? ''))
    })
    if (script.scheduler.isRunning || VIEWERS.test(program)) script.ignore('programs that are not run', program)
    else script.warn(`"exec ${excerpt(program)}" is not run: a script that is read here runs no program`)
    return UNKNOWN
  }

  private puts(args: string[]): string {
    const [first = '', second] = args[0] === '-nonewline' ? args.slice(1) : args
    if (second === undefined || first.startsWith('std')) this.printed = (second ?? first).trim() || this.printed
    return ''
  }

  private channel(id: string): Channel {
    if (id === 'stdin')
      throw new Unsupported('the script asks for input, and gets none here: set the value in the script')
    const channel = this.channels.get(id)
    if (!channel) throw new TclError(`"${excerpt(id)}" is not an open file`)
    return channel
  }

  /** Up to `end`, which may be past the text. */
  private take(channel: Channel, text: string, end: number): string {
    const part = text.slice(channel.at, end)
    checkLength(part.length)
    channel.at = end
    return part
  }

  private gets(id: string, name: string | undefined): string {
    const channel = this.channel(id)
    const { text, at } = channel
    const end = text && (text.indexOf('\n', at) + 1 || text.length + 1)
    const line = text === undefined ? UNKNOWN : this.take(channel, text, end || 1).replace(/\n$/, '')
    if (name === undefined) return line
    this.script.tcl.set(name, line)
    return text === undefined ? UNKNOWN : String(at >= text.length ? -1 : line.length)
  }

  private read(args: string[]): string {
    const isTrimmed = args[0] === '-nonewline'
    const [id = '', count] = isTrimmed ? args.slice(1) : args
    const channel = this.channel(id)
    if (channel.text === undefined) return UNKNOWN
    const part = this.take(
      channel,
      channel.text,
      count === undefined ? Infinity : channel.at + Number(integerOf(count)),
    )
    return isTrimmed && part.endsWith('\n') ? part.slice(0, -1) : part
  }

  private eof(id: string): string {
    const { text, at } = this.channel(id)
    return text === undefined ? UNKNOWN : at > text.length ? '1' : '0'
  }
}
