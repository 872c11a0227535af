// A node seals all its frames under a session key of its own, which derives from the mesh key and a random salt, so a
// counter serves as the nonce. A member's hello from a session that is not known brings a greeting with a challenge. The
// answer shows how far the sender's counter has got, and only later frames are taken, each once, until that proof lapses.
// Nothing is stored and no wall clock is read, so it holds across restarts. The idea is that of RFC 8967.
import type { Context } from '../../context/context.js'
import { RecentMap } from '../../base/recent-map.js'
import { TokenBucket } from '../../base/token-bucket.js'
import { versionByteOf } from '../../wire/frame.js'
import { type Aead, decodeGreeting, encodeGreeting, type Envelope, EPOCHS, type Greeting } from '../../wire/sealed.js'
import { openFrame, sealFrame, sealMarked, takesMark, TOKEN_BYTES } from '../../wire/sealed.js'
import { Keyring, type MeshKeys, type SessionKey } from './keyring.js'
import { type Origin, originId } from './origin.js'
import { type Session, Sessions } from './sessions.js'
import { Tokens } from './tokens.js'
import { UnmarkedSenders } from './unmarked-senders.js'

export type { MeshKeys }

const FRAMES_A_SESSION = 2 ** 32
/** A recording can draw challenges, so those have a limit apart from that of the greetings to proven sessions. */
const GREETINGS_A_SECOND = 1000
/** While the sender's frames are being dropped, and while they are still taken or are likely forged. */
const CHALLENGE_GAP_MS = { soon: 20, seldom: 250 }
const MAX_CHALLENGED = 4096
const NO_ECHO = Buffer.alloc(TOKEN_BYTES)

/** `proven`: the sender has just shown that it is there. `greeted`: a step on the way to that. */
export type Opened =
  Buffer | 'proven' | 'greeted' | 'unproven' | 'replayed' | 'forged' | 'wrongKey' | 'tableFull' | 'rateLimited'

export class Sealer {
  private own: { number: number; salt: Buffer; aead: Aead; counter: number }
  private keyring: Keyring
  private unmarked: UnmarkedSenders
  private readonly sessions: Sessions
  private readonly tokens: Tokens
  private readonly challengedAtMs: RecentMap<string, number>
  private readonly limits: Record<'marked' | 'unmarked' | 'authentic', TokenBucket>

  constructor(
    private readonly context: Context,
    keys: MeshKeys,
    private readonly send: (greeting: Buffer, to: Origin) => void,
  ) {
    const { clock } = context
    this.keyring = new Keyring(clock, keys)
    this.unmarked = new UnmarkedSenders(clock)
    this.own = this.newSession(0)
    this.sessions = new Sessions(clock)
    this.tokens = new Tokens(context)
    this.challengedAtMs = new RecentMap(clock, CHALLENGE_GAP_MS.seldom, MAX_CHALLENGED)
    const limit = (): TokenBucket => new TokenBucket(clock, GREETINGS_A_SECOND)
    this.limits = { marked: limit(), unmarked: limit(), authentic: limit() }
  }

  setKeys(keys: MeshKeys): void {
    const sealedWith = this.keyring.sealing.id
    this.keyring = new Keyring(this.context.clock, keys)
    this.unmarked = new UnmarkedSenders(this.context.clock)
    if (keys[0].id !== sealedWith) this.own = this.newSession(this.own.number + 1)
    this.sessions.keepOnly(({ key }) => this.keyring.has(key.keyId))
    this.tokens.forget()
  }

  seal(frame: Buffer): Buffer {
    const own = this.ownSession()
    return takesMark(frame, this.context.maxFrameBytes)
      ? sealMarked(frame, own.aead, own.number, own.counter++, this.keyring.sealing)
      : sealFrame(frame, own.aead, own.number, own.counter++)
  }

  open(sealed: Buffer, envelope: Envelope, origin: Origin): Opened {
    const { sender, boot, toBoot = this.context.boot, salt } = envelope
    const session = this.sessions.find(sender, boot)
    if (salt) return this.openGreeting(sealed, envelope, salt, session, origin)
    const frame = session && isOfSession(envelope, session) && openFrame(sealed, envelope, session.key.aead)
    if (!frame) return this.refuse(envelope, session, origin)
    // One for another boot may have been taken by that boot.
    if (toBoot !== this.context.boot || !this.take(session, envelope, origin)) return 'replayed'
    const standing = this.sessions.standingOf(session)
    if (standing === 'lapsing') this.challenge(boot, origin, 'seldom', 'authentic')
    if (standing === 'unproven') this.challenge(boot, origin, 'soon', 'authentic')
    return standing === 'unproven' ? standing : frame
  }

  /** For a frame that no known session opens. It brings a challenge only if there is some sign of a member. */
  private refuse(envelope: Envelope, session: Session | undefined, origin: Origin): Opened {
    const { boot, mark, isHello } = envelope
    const isForged = isOfSession(envelope, session)
    if (mark && !this.keyring.isMembersMark(mark)) return isForged ? 'forged' : 'wrongKey'
    // A neighbour has started a new session. If it seems forged, the neighbour may have gone through all epochs unheard.
    if (session && originId(session.origin) === originId(origin)) {
      this.challenge(boot, origin, isForged ? 'seldom' : 'soon', 'marked')
    } else if (mark && !isForged) {
      this.challenge(boot, origin, 'soon', 'marked')
    } else if (isHello && !isForged) {
      const verdict = this.unmarked.helloHeard(origin, envelope)
      if (verdict === 'wrongKey') return verdict
      if (verdict === 'challenge') this.challenge(boot, origin, 'soon', 'unmarked')
    }
    return isForged ? 'forged' : 'unproven'
  }

  private openGreeting(
    sealed: Buffer,
    envelope: Envelope,
    salt: Buffer,
    known: Session | undefined,
    origin: Origin,
  ): Opened {
    if (envelope.toBoot !== this.context.boot) return 'replayed'
    let key = known?.key.salt === salt.toString('hex') ? known.key : this.keyring.keyFor(salt)
    if (!key) {
      if (!this.unmarked.mayTry(origin, envelope)) return 'rateLimited'
      key = this.keyring.keyThatOpens(sealed, envelope, salt)
      if (!key) this.unmarked.trialFailed(origin, envelope)
    }
    const frame = key && openFrame(sealed, envelope, key.aead)
    if (!key || !frame) return key || isOfSession(envelope, known) ? 'forged' : 'wrongKey'
    const greeting = decodeGreeting(frame)
    if (greeting.session < (known?.number ?? 0)) return 'replayed'
    const session = known?.number === greeting.session ? known : unproven(envelope, greeting, key, origin)
    return this.take(session, envelope, origin) ? this.greeted(session, envelope, greeting, origin) : 'replayed'
  }

  private greeted(session: Session, { sender, counter }: Envelope, greeting: Greeting, origin: Origin): Opened {
    const wasUnproven = this.sessions.standingOf(session) === 'unproven'
    const askedAtMs = this.tokens.issuedAtMs(greeting.echo)
    if (askedAtMs !== undefined && !this.sessions.prove(sender, session, askedAtMs)) return 'tableFull'
    const standing = this.sessions.standingOf(session)
    if (greeting.wantsAnswer && this.limits.authentic.take())
      this.greet(session.boot, { wantsAnswer: standing !== 'fresh', echo: greeting.token }, origin)
    if (!wasUnproven) return 'greeted'
    if (standing === 'unproven') return standing
    session.key.window.refuseUpTo(counter)
    return 'proven'
  }

  private take(session: Session, { counter }: Envelope, origin: Origin): boolean {
    const { window } = session.key
    const nowMs = this.context.clock.now()
    window.age(nowMs)
    if (!window.isNew(counter)) return false
    // A frame that has been overtaken does not show where its sender is now, and must not move the link there.
    if (window.isLatest(counter)) session.origin = origin
    else if (origin.carrier === session.origin.carrier && originId(origin) !== originId(session.origin)) return false
    window.add(counter)
    session.heardAtMs = nowMs
    return true
  }

  private challenge(boot: number, to: Origin, gap: keyof typeof CHALLENGE_GAP_MS, sign: keyof Sealer['limits']): void {
    const nowMs = this.context.clock.now()
    // With the origin, so that a copy from elsewhere does not use up the member's turn.
    const id = `${boot} ${originId(to)}`
    if (nowMs - (this.challengedAtMs.get(id) ?? -Infinity) < CHALLENGE_GAP_MS[gap] || !this.limits[sign].take()) return
    this.challengedAtMs.set(id, nowMs)
    this.greet(boot, { wantsAnswer: true, echo: NO_ECHO }, to)
  }

  private greet(toBoot: number, own: Pick<Greeting, 'wantsAnswer' | 'echo'>, to: Origin): void {
    const { address, boot } = this.context
    const { number: session, salt } = this.ownSession()
    const greeting = encodeGreeting({ address, boot, salt }, toBoot, { ...own, session, token: this.tokens.current })
    greeting[0] = versionByteOf(this.context.routing.name)
    this.send(this.seal(greeting), to)
  }

  private ownSession(): Sealer['own'] {
    if (this.own.counter >= FRAMES_A_SESSION) this.own = this.newSession(this.own.number + 1)
    return this.own
  }

  private newSession(number: number): Sealer['own'] {
    const salt = this.keyring.newSalt(this.context.random)
    return { number, salt, aead: this.keyring.sealing.derive(salt), counter: 0 }
  }
}

function isOfSession({ epoch }: Envelope, session: Session | undefined): boolean {
  return session !== undefined && session.number % EPOCHS === epoch
}

function unproven({ boot }: Envelope, { session }: Greeting, key: SessionKey, origin: Origin): Session {
  return { boot, number: session, key, proof: undefined, origin, heardAtMs: 0 }
}
