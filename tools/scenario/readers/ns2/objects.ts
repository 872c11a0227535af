// Stand-ins for ns-2's objects, which note what a script asks of them.
import { excerpt } from '../../../../src/base/errors.js'
import { Unsupported } from '../../tcl/errors.js'
import { UNKNOWN } from '../../tcl/values.js'
import { ENTRY_BYTES } from '../../tcl/variables.js'
import type { Script } from './script.js'

/** The value of an object's variable, and where it was set. ns-2's own default has no place. */
export interface Setting {
  name: string
  value: string
  place?: string
}

export type Settings = ReadonlyMap<string, Setting>

/** ns-2.35's, for the variables that are read. */
const DEFAULTS: Record<string, Record<string, string>> = {
  'agent/tcp': { packetSize_: '1000', window_: '20', maxcwnd_: '0' },
  'agent/tcp/fulltcp': { segsize_: '536' },
  'agent/udp': { packetSize_: '1000' },
  'agent/cbr': { packetSize_: '210', interval_: '0.00375', random_: '0', maxpkts_: '' },
  'application/traffic/cbr': { packetSize_: '210', rate_: '448000', random_: '0', maxpkts_: '' },
  'source/ftp': { maxpkts_: '' },
  'phy/wirelessphy': { Pt_: '0.28183815', RXThresh_: '3.652e-10', CSThresh_: '1.559e-11', freq_: '914e6', L_: '1.0' },
  'antenna/omniantenna': { Gt_: '1.0', Gr_: '1.0', Z_: '1.5' },
  mac: { bandwidth_: '2e6' },
  'mac/802_11': { dataRate_: '1e6', basicRate_: '1e6', RTSThreshold_: '0' },
  'randomvariable/uniform': { min_: '0.0', max_: '1.0' },
  'randomvariable/exponential': { avg_: '1.0' },
  'randomvariable/normal': { avg_: '0.0', std_: '1.0' },
  'randomvariable/constant': { val_: '1.0' },
}

/** What `Agent/TCP set window_ 32` changes: the variables that an object of that class, or of one below it, starts with. */
export class Classes {
  readonly changed = new Map<string, Map<string, Setting>>()
  private readonly merged = new Map<string, Settings>()

  set(type: string, setting: Setting): void {
    this.changed.set(type, (this.changed.get(type) ?? new Map<string, Setting>()).set(setting.name, setting))
    this.merged.clear()
  }

  /** Whether objects of the class, or of one below it, are read for this variable. */
  isRead(type: string, name: string): boolean {
    const isKin = (other: string): boolean => `${other}/`.startsWith(`${type}/`) || type.startsWith(`${other}/`)
    return Object.entries(DEFAULTS).some(([other, defaults]) => isKin(other) && Object.hasOwn(defaults, name))
  }

  /** `type` is a class's name in lower case. The result does not change afterwards. */
  settingsOf(type: string): Settings {
    const known = this.merged.get(type)
    if (known) return known
    const above = type.includes('/') ? this.settingsOf(type.slice(0, type.lastIndexOf('/'))) : []
    const defaults = Object.entries(Object.hasOwn(DEFAULTS, type) ? (DEFAULTS[type] ?? {}) : {})
    const own = defaults.map(([name, value]) => [name, { name, value }] as const)
    const settings = new Map<string, Setting>([...above, ...own, ...(this.changed.get(type) ?? [])])
    this.merged.set(type, settings)
    return settings
  }
}

/** An object that has variables and nothing more. */
export class NsObject {
  readonly handle: string
  readonly type: string
  readonly place: string
  private readonly own = new Map<string, Setting>()

  constructor(
    protected readonly script: Script,
    readonly className: string,
    private readonly inherited = script.classes.settingsOf(className.toLowerCase()),
  ) {
    this.type = className.toLowerCase()
    this.place = script.tcl.place
    script.tcl.variables.hold(ENTRY_BYTES * (8 + inherited.size))
    this.handle = script.add(this)
  }

  get settings(): Settings {
    return this.own.size === 0 ? this.inherited : new Map([...this.inherited, ...this.own])
  }

  isA(type: string): boolean {
    return this.type === type || this.type.startsWith(`${type}/`)
  }

  setting(name: string): Setting | undefined {
    return this.own.get(name) ?? this.inherited.get(name)
  }

  /** `verb` is in lower case. Undefined if there is no such method. */
  call(verb: string, args: string[]): string | undefined {
    const [name, value, extra] = args
    if (verb === 'info' && name === 'class') return this.className
    if (verb === 'proc') return this.script.leaveUncalled(name)
    if (verb !== 'set' || name === undefined) return undefined
    if (value === undefined) return this.read(name)
    if (extra !== undefined && !extra.startsWith('#'))
      throw new Unsupported(
        `ns-2 takes "${excerpt(value)}" for ${excerpt(name)}, and drops "${excerpt(extra)}": write one word`,
      )
    this.write(name, value)
    return value
  }

  /** What the script has not set is a measurement. */
  protected read(name: string): string {
    return this.setting(name)?.value ?? UNKNOWN
  }

  protected write(name: string, value: string): void {
    const { tcl } = this.script
    tcl.variables.hold(2 * (value.length - (this.own.get(name)?.value.length ?? -ENTRY_BYTES - name.length)))
    this.own.set(name, { name, value: tcl.isInDoubt ? UNKNOWN : value, place: tcl.place })
  }

  /** The variable that is meant. ns-2 tells letter case, so in a whole script another spelling has no effect. */
  protected spelt(name: string, known: readonly string[]): string {
    const meant = known.find((other) => other.toLowerCase() === name.toLowerCase()) ?? name
    if (meant === name || !this.script.isWhole) return meant
    this.script.warn(`"${name}" has no effect, as in ns-2, where it is spelt ${meant}`)
    return name
  }
}

/** A trace, a channel or the like: whatever is asked of it has no bearing on the scenario. */
export class Bystander extends NsObject {
  override call(verb: string, args: string[]): string {
    return super.call(verb, args) ?? UNKNOWN
  }
}
