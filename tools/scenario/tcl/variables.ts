import { excerpt } from '../../../src/base/errors.js'
import { LIMITS, OverLimit, TclError } from './errors.js'
import { isUnknown, notA, UNKNOWN, UNSET } from './values.js'

/** What a variable, an element or an object costs beside its text. */
export const ENTRY_BYTES = 100

export interface Variable {
  value?: string | undefined
  elements?: Map<string, Variable> | undefined
  /** An element was set whose index is unknown, so every element is. */
  isUnknown?: boolean
}

export class Frame {
  readonly variables = new Map<string, Variable>()
  /** From `global` and `upvar`. */
  readonly links = new Map<string, Variable>()

  constructor(readonly caller?: Frame) {}
}

/** Scalars and arrays in their frames, and the count of the memory that a script holds. */
export class Variables {
  readonly globals = new Frame()
  frame = this.globals
  /** Gives a value to a variable that is read and was never set. */
  supply: (name: string) => string | undefined = () => undefined
  private bytes = 0

  hold(bytes: number): void {
    if ((this.bytes += bytes) > LIMITS.memoryBytes)
      throw new OverLimit(`the script holds over ${LIMITS.memoryBytes / 2 ** 20} MiB, which is the limit`)
  }

  /** `name` may be `array(index)`. */
  find(name: string, frame = this.frame): Variable | undefined {
    const open = name.endsWith(')') ? name.indexOf('(') : -1
    if (open >= 0) return this.element(name.slice(0, open), name.slice(open + 1, -1), frame)
    if (name.startsWith('::')) return this.find(name.replace(/^:+/, ''), this.globals)
    return frame.variables.get(name) ?? frame.links.get(name)
  }

  get(name: string, index?: string): string {
    const value = (index === undefined ? this.find(name) : this.element(name, index, this.frame))?.value
    if (value !== undefined) return value
    if (index?.includes(UNSET)) throw notA('an index', index)
    const whole = index === undefined ? name : `${name}(${index})`
    const supplied = isUnknown(whole) ? UNKNOWN : this.supply(whole)
    if (supplied !== undefined) return supplied
    const isGlobal = this.frame !== this.globals && this.find(whole, this.globals)?.value !== undefined
    throw new TclError(`the variable "${excerpt(whole)}" is not set${isGlobal ? ' here: name it after "global"' : ''}`)
  }

  set(name: string, value: string): string {
    const variable = this.make(name)
    if (variable.elements) throw new TclError(`"${excerpt(name)}" is an array, and needs an index`)
    this.hold(2 * (value.length - (variable.value?.length ?? 0)))
    return (variable.value = value)
  }

  unset(variable: Variable): void {
    this.bytes -= sizeOf(variable)
    variable.value = variable.elements = undefined
  }

  link(name: string, other: string, frame: Frame): void {
    if (frame === this.frame && name === other) return
    if (!this.frame.links.has(name)) this.hold(ENTRY_BYTES + 2 * name.length)
    this.frame.links.set(name, this.make(other, frame))
  }

  /** Runs with variables of its own, as a procedure does. */
  inNewFrame<Result>(run: () => Result): Result {
    const frame = new Frame(this.frame)
    try {
      return this.inFrame(frame, run)
    } finally {
      for (const [name, variable] of frame.variables) this.bytes -= ENTRY_BYTES + 2 * name.length + sizeOf(variable)
      for (const name of frame.links.keys()) this.bytes -= ENTRY_BYTES + 2 * name.length
    }
  }

  inFrame<Result>(frame: Frame, run: () => Result): Result {
    const before = this.frame
    this.frame = frame
    try {
      return run()
    } finally {
      this.frame = before
    }
  }

  /** The frame at a level such as `1` or `#0`. */
  frameAt(level: string): Frame {
    const frames: Frame[] = []
    for (let frame: Frame | undefined = this.frame; frame; frame = frame.caller) frames.push(frame)
    const frame = level.startsWith('#') ? frames.at(-1 - Number(level.slice(1))) : frames[Number(level)]
    if (!frame) throw new TclError(`there is no level ${excerpt(level)}`)
    return frame
  }

  /** Each global scalar and element, by its whole name. */
  *globalValues(): Generator<[name: string, value: string]> {
    for (const [name, { value, elements }] of this.globals.variables) {
      if (value !== undefined) yield [name, value]
      for (const [index, element] of elements ?? []) yield [`${name}(${index})`, element.value ?? '']
    }
  }

  make(name: string, frame = this.frame): Variable {
    const open = name.endsWith(')') ? name.indexOf('(') : -1
    if (open < 0 && name.startsWith('::')) return this.make(name.replace(/^:+/, ''), this.globals)
    if (open < 0) return this.find(name, frame) ?? this.add(frame.variables, name)
    const [array, index] = [this.make(name.slice(0, open), frame), name.slice(open + 1, -1)]
    if (array.value !== undefined) throw new TclError(`"${excerpt(name.slice(0, open))}" is not an array`)
    if (isUnknown(index)) array.isUnknown = true
    return array.elements?.get(index) ?? this.add((array.elements ??= new Map<string, Variable>()), index)
  }

  private element(name: string, index: string, frame: Frame): Variable | undefined {
    const array = this.find(name, frame)
    return array?.isUnknown ? { value: UNKNOWN } : array?.elements?.get(index)
  }

  private add(table: Map<string, Variable>, name: string): Variable {
    const variable = {}
    this.hold(ENTRY_BYTES + 2 * name.length)
    table.set(name, variable)
    return variable
  }
}

function sizeOf({ value, elements }: Variable): number {
  let bytes = 2 * (value?.length ?? 0)
  if (elements) for (const [index, element] of elements) bytes += ENTRY_BYTES + 2 * index.length + sizeOf(element)
  return bytes
}
