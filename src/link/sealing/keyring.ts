import type { Clock } from '../../base/clock.js'
import { type Random, randomBytes } from '../../base/random.js'
import { RecentMap } from '../../base/recent-map.js'
import { type Aead, type Envelope, openFrame, SALT_BYTES } from '../../wire/sealed.js'
import { ReplayWindow } from './replay-window.js'

const DERIVED = { keepMs: 60_000, max: 4096 }
/** The rest of a salt is its mark. That only earns a derivation, so it can be short. */
const RANDOM_SALT_BYTES = 12

/** A mesh key, which the host hands in. */
export interface MeshKey {
  /** The same for equal keys, and tells nothing of them. */
  readonly id: string
  /** The key of the session with this salt. */
  derive(salt: Buffer): Aead
  /** A message authentication code of at least 8 bytes. It costs far less than `derive`. */
  mac(message: Buffer): Buffer
}

/** The first seals, and all are accepted. */
export type MeshKeys = readonly [MeshKey, ...MeshKey[]]

/** The key of another node's session, and the counters that it has been used with. */
export interface SessionKey {
  readonly salt: string
  readonly keyId: string
  readonly aead: Aead
  readonly window: ReplayWindow
}

/** The mesh keys, the marks that show a member without a session (as WireGuard's mac1 does), and the keys derived of late. */
export class Keyring {
  private readonly derived: RecentMap<string, SessionKey>

  constructor(
    clock: Clock,
    private readonly keys: MeshKeys,
  ) {
    this.derived = new RecentMap(clock, DERIVED.keepMs, DERIVED.max)
  }

  get sealing(): MeshKey {
    return this.keys[0]
  }

  has(keyId: string): boolean {
    return this.keys.some(({ id }) => id === keyId)
  }

  newSalt(random: Random): Buffer {
    const start = randomBytes(random, RANDOM_SALT_BYTES)
    return Buffer.concat([start, this.sealing.mac(start)], SALT_BYTES)
  }

  isMembersMark({ message, mac }: NonNullable<Envelope['mark']>): boolean {
    return this.keys.some((key) => startsWith(key.mac(message), mac))
  }

  /** The key for a salt that is known or has a member's mark. Each is derived once, however often the salt is shown. */
  keyFor(salt: Buffer): SessionKey | undefined {
    const known = this.derived.get(salt.toString('hex'))
    if (known) return known
    const [start, mark] = [salt.subarray(0, RANDOM_SALT_BYTES), salt.subarray(RANDOM_SALT_BYTES)]
    const key = this.keys.find((one) => startsWith(one.mac(start), mark))
    return key && this.keep(key, salt, key.derive(salt))
  }

  /** Tries each mesh key on a greeting whose salt has no mark. */
  keyThatOpens(sealed: Buffer, envelope: Envelope, salt: Buffer): SessionKey | undefined {
    for (const key of this.keys) {
      const aead = key.derive(salt)
      if (openFrame(sealed, envelope, aead)) return this.keep(key, salt, aead)
    }
    return undefined
  }

  private keep({ id }: MeshKey, salt: Buffer, aead: Aead): SessionKey {
    const key = { salt: salt.toString('hex'), keyId: id, aead, window: new ReplayWindow() }
    this.derived.set(key.salt, key)
    return key
  }
}

/** Takes the same time wherever they differ. */
function startsWith(bytes: Buffer, start: Buffer): boolean {
  let difference = 0
  for (let at = 0; at < start.length; at++) difference |= bytes.readUInt8(at) ^ start.readUInt8(at)
  return difference === 0
}
