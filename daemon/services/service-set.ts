import { messageOf } from '../../src/base/errors.js'

export interface Service {
  /** For the log, once it is sure to stay. */
  note?: string | undefined
  close(): Promise<void>
  /** Frees its port at once and lets its connections run on. It resolves when they have ended. */
  drain?: (() => Promise<void>) | undefined
}

export interface Wanted {
  /** The same for two that do the same. */
  key: string
  /** A port that only one service can have at a time. */
  port?: string | undefined
  open(): Promise<Service>
}

interface Running {
  wanted: Wanted
  service: Service
}

/** The services of a daemon, which change all together or not at all. Calls must not overlap. */
export class ServiceSet {
  private readonly running = new Set<Running>()
  private readonly draining = new Set<Service>()

  constructor(private readonly warn: (message: string) => void) {}

  /** Leaves alone what is wanted still. Returns the notes of the new ones. If it rejects, the old ones run. */
  async become(all: Wanted[]): Promise<string[]> {
    const unwanted = new Set(this.running)
    const added = all.filter(({ key }) => {
      const same = [...unwanted].find(({ wanted }) => wanted.key === key)
      return !(same && unwanted.delete(same))
    })
    const holdersOf = ({ port }: Wanted): Running[] =>
      [...unwanted].filter(({ wanted }) => port !== undefined && wanted.port === port)
    const [opened, displaced]: [Running[], Wanted[]] = [[], []]
    try {
      // Those that need an old one's port come last, so that most faults show before anything has been given up.
      for (const wanted of added.sort((a, b) => Math.sign(holdersOf(a).length) - Math.sign(holdersOf(b).length))) {
        for (const holder of holdersOf(wanted)) {
          unwanted.delete(holder)
          displaced.push(holder.wanted)
          await this.retire(holder)
        }
        opened.push(await this.open(wanted))
      }
    } catch (error) {
      for (const one of opened) await this.retire(one)
      for (const wanted of displaced)
        await this.open(wanted).catch((again: unknown) => this.warn(`cannot open again: ${messageOf(again)}`))
      throw error
    }
    for (const one of unwanted) await this.retire(one)
    return opened.flatMap(({ service }) => service.note ?? [])
  }

  async close(): Promise<void> {
    const all = [...[...this.running].map(({ service }) => service), ...this.draining]
    this.running.clear()
    await Promise.all(all.map((service) => service.close()))
  }

  private async open(wanted: Wanted): Promise<Running> {
    const running = { wanted, service: await wanted.open() }
    this.running.add(running)
    return running
  }

  private async retire(running: Running): Promise<void> {
    const { service } = running
    this.running.delete(running)
    if (!service.drain) return service.close()
    this.draining.add(service)
    void service.drain().then(() => this.draining.delete(service))
  }
}
