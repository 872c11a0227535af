import type { Context } from '../../context/context.js'
import { randomBytes } from '../../base/random.js'
import { TOKEN_BYTES } from '../../wire/sealed.js'

const PERIOD_MS = 5000

/** Random challenges. A frame that repeats one was made in the last two periods, and after this node's start. */
export class Tokens {
  private recent: { token: Buffer; atMs: number }[] = []

  constructor(private readonly context: Context) {}

  get current(): Buffer {
    const atMs = this.context.clock.now()
    const [latest] = this.recent
    if (latest && atMs - latest.atMs < PERIOD_MS) return latest.token
    const token = randomBytes(this.context.random, TOKEN_BYTES)
    this.recent = [{ token, atMs }, ...this.recent.slice(0, 1)]
    return token
  }

  /** Undefined unless this is a recent token. */
  issuedAtMs(echo: Buffer): number | undefined {
    const nowMs = this.context.clock.now()
    return this.recent.find(({ token, atMs }) => token.equals(echo) && nowMs - atMs < 2 * PERIOD_MS)?.atMs
  }

  forget(): void {
    this.recent = []
  }
}
