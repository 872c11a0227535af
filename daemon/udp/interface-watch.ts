import { HopwiseError, printable } from '../../src/base/errors.js'
import { causeOf, codeOf } from '../host/system-error.js'
import type { Attachment, AttachmentHost } from './attachment.js'
import { InterfaceCarrier } from './interface-carrier.js'
import { type Binding, bindingsOf, hostAddresses, interfaceNames } from './interfaces.js'

/** Node has no event for a change of address, so the interface is looked at this often: sooner while it is unusable. */
const POLL_MS = { usable: 500, unusable: 100 }
/** A new IPv6 address cannot be bound until the host has checked that it is unique, which takes up to 2 s. */
const PATIENT_POLLS = 30
/** For IPv6, and for each IPv4 subnet. */
const MAX_CARRIERS = 8

/** Keeps a carrier open for each subnet that an interface has, as it goes down, comes up and changes address. */
export class InterfaceWatch implements Attachment {
  obstacle: Attachment['obstacle']
  private open: InterfaceCarrier[] = []
  private timer: NodeJS.Timeout | undefined
  private polling: Promise<void> | undefined
  private isClosed = false
  private pollsWithNone = 0

  private constructor(
    private readonly host: AttachmentHost,
    private readonly name: string,
    private readonly port: number,
  ) {}

  static async open(host: AttachmentHost, name: string, port: number, mayBeMissing: boolean): Promise<InterfaceWatch> {
    const known = interfaceNames()
    if (!mayBeMissing && !known.includes(name)) {
      throw new HopwiseError('ENODEV', `there is no interface "${printable(name)}": choose from ${known.join(', ')}`)
    }
    const watch = new InterfaceWatch(host, name, port)
    const fatal = (await watch.follow()).find((error) => codeOf(error) !== 'EADDRNOTAVAIL')
    if (fatal) {
      await watch.close()
      throw fatal
    }
    watch.pollLater()
    return watch
  }

  get carriers(): Attachment['carriers'] {
    return this.open.map(({ name, endpoint }) => ({ name, endpoint }))
  }

  async close(): Promise<void> {
    this.isClosed = true
    clearTimeout(this.timer)
    await this.polling
    await Promise.all(this.open.map((carrier) => carrier.close()))
  }

  private pollLater(): void {
    const waitMs = this.open.length > 0 ? POLL_MS.usable : POLL_MS.unusable
    if (!this.isClosed) this.timer = setTimeout(() => void (this.polling = this.poll()), waitMs)
  }

  private async poll(): Promise<void> {
    const [error] = await this.follow().catch((cause: unknown) => [cause])
    this.pollsWithNone = this.open.length > 0 ? 0 : this.pollsWithNone + 1
    this.obstacle = error && this.open.length === 0 ? { name: this.name, cause: causeOf(error) } : undefined
    if (this.pollsWithNone === PATIENT_POLLS) {
      const cause = this.obstacle?.cause ?? 'it is missing or down, or has no address: "hopwise doctor" tells which'
      this.host.warn(`interface ${this.name} cannot be used (${cause}); still trying`)
    }
    this.pollLater()
  }

  /** Brings the carriers into line with the interface. Returns what went wrong. */
  private async follow(): Promise<Error[]> {
    const all = hostAddresses()
    const bindings = bindingsOf(this.name, all)
    // An address is kept for as long as it works, since the neighbours know it.
    for (const carrier of this.open) {
      const present = bindings.find((binding) => isSame(binding, carrier.binding))
      if (present && present.obstacle === undefined && (await succeeds(carrier.keepToDevice(present, all)))) continue
      this.open = this.open.filter((other) => other !== carrier)
      await carrier.close()
    }
    const errors: Error[] = []
    for (const binding of bindings) {
      if (this.isClosed || this.open.length >= MAX_CARRIERS) break
      if (this.open.some((carrier) => overlap(binding, carrier.binding))) continue
      await this.openCarrier(binding).catch((error: unknown) => errors.push(error as Error))
    }
    return errors
  }

  private async openCarrier(binding: Binding): Promise<void> {
    if (binding.obstacle !== undefined) throw new HopwiseError('EADDRNOTAVAIL', binding.obstacle)
    const carrier = new InterfaceCarrier(this.host, `${this.name}/${binding.family}`, binding, this.port)
    await carrier.open()
    this.open.push(carrier)
  }
}

/** A socket must be opened anew to share its address with another interface's. */
function isSame(present: Binding, opened: Binding): boolean {
  const isAlike = (['address', 'everyone', 'index'] as const).every((key) => present[key] === opened[key])
  return isAlike && (opened.shares === 'address' || present.shares !== 'address')
}

const overlap = (a: Binding, b: Binding): boolean => a.everyone === b.everyone || a.address === b.address

const succeeds = (work: Promise<void>): Promise<boolean> =>
  work.then(
    () => true,
    () => false,
  )
