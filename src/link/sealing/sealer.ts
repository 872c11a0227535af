// A node seals all its frames under a session key of its own, which derives from the mesh key and a random salt, so a
// counter serves as the nonce. A frame from a session that is not known brings a greeting with a challenge. The answer
// shows how far the sender's counter has got, and only later frames are taken, each once. Nothing is stored and no
// wall clock is read, so it holds across restarts. The idea is that of RFC 8967.
import type { Context } from '../../context.js'
import { randomBytes } from '../../random.js'
import { RecentMap } from '../../recent-map.js'
import { TokenBucket } from '../../token-bucket.js'
import { type Aead, decodeGreeting, encodeGreeting, type Envelope, EPOCHS, type Greeting } from '../../wire/sealed.js'
import { openFrame, SALT_BYTES, sealFrame, TOKEN_BYTES } from '../../wire/sealed.js'
import { ReplayWindow } from './replay-window.js'
import { type MeshKey, type Session, Sessions } from './sessions.js'
import { Tokens } from './tokens.js'

const FRAMES_A_SESSION = 2 ** 32
/** Anyone can draw a challenge, so those have a limit apart from that of the answers to members. */
const GREETINGS_A_SECOND = 1000
/** To a sender that may be a member, and to one that only needs to learn why it is not heard. */
export const CHALLENGE_GAP_MS = { soon: 20, seldom: 1000 }
const MAX_CHALLENGED = 4096
const NO_ECHO = Buffer.alloc(TOKEN_BYTES)

/** The first seals, and all are accepted. */
export type MeshKeys = readonly [MeshKey, ...MeshKey[]]

/** `proven`: the sender has just shown that it is there. `greeted`: a step on the way to that. */
export type Opened = Buffer | 'proven' | 'greeted' | 'unproven' | 'replayed' | 'forged' | 'wrongKey' | 'tableFull'

export type Reply = (frame: Buffer) => void

export class Sealer {
  private own: { number: number; salt: Buffer; aead: Aead; counter: number }
  private readonly sessions: Sessions
  private readonly tokens: Tokens
  private readonly challengedAtMs: RecentMap<number, number>
  private readonly limits: { challenges: TokenBucket; answers: TokenBucket }

  constructor(
    private readonly context: Context,
    private keys: MeshKeys,
    private readonly framesASession = FRAMES_A_SESSION,
  ) {
    const { clock } = context
    this.own = this.newSession(0)
    this.sessions = new Sessions(clock)
    this.tokens = new Tokens(context)
    this.challengedAtMs = new RecentMap(clock, CHALLENGE_GAP_MS.seldom, MAX_CHALLENGED)
    this.limits = {
      challenges: new TokenBucket(clock, GREETINGS_A_SECOND),
      answers: new TokenBucket(clock, GREETINGS_A_SECOND),
    }
  }

  setKeys(keys: MeshKeys): void {
    const sealedWith = this.keys[0].id
    this.keys = keys
    if (keys[0].id !== sealedWith) this.own = this.newSession(this.own.number + 1)
    this.sessions.keepOnly(({ keyId }) => keys.some(({ id }) => id === keyId))
    this.tokens.forget()
  }

  seal(frame: Buffer): Buffer {
    const own = this.ownSession()
    return sealFrame(frame, own.aead, own.number, own.counter++)
  }

  open(sealed: Buffer, envelope: Envelope, reply: Reply): Opened {
    const { sender, boot, toBoot = this.context.boot, epoch, salt } = envelope
    const session = this.sessions.find(sender, boot)
    if (salt) return this.openGreeting(sealed, envelope, salt, session, reply)
    if (!session?.isProven || session.number % EPOCHS !== epoch) {
      this.challenge(boot, CHALLENGE_GAP_MS.soon, reply)
      return 'unproven'
    }
    const frame = openFrame(sealed, envelope, session.aead)
    if (!frame) {
      // The sender may have gone through a whole cycle of epochs unheard.
      this.challenge(boot, CHALLENGE_GAP_MS.seldom, reply)
      return 'forged'
    }
    // One for another boot may have been taken by that boot.
    return toBoot === this.context.boot && this.take(session, envelope) ? frame : 'replayed'
  }

  challenge(boot: number, gapMs: number, reply: Reply): void {
    const nowMs = this.context.clock.now()
    if (nowMs - (this.challengedAtMs.get(boot) ?? -Infinity) < gapMs || !this.limits.challenges.take()) return
    this.challengedAtMs.set(boot, nowMs)
    this.greet(boot, { wantsAnswer: true, echo: NO_ECHO }, reply)
  }

  private openGreeting(
    sealed: Buffer,
    envelope: Envelope,
    salt: Buffer,
    known: Session | undefined,
    reply: Reply,
  ): Opened {
    for (const key of this.keys) {
      const aead = key.derive(salt)
      const frame = openFrame(sealed, envelope, aead)
      if (!frame) continue
      const greeting = decodeGreeting(frame)
      const { boot, toBoot } = envelope
      if (toBoot !== this.context.boot || greeting.session < (known?.number ?? 0)) return 'replayed'
      const session =
        known?.number === greeting.session
          ? known
          : {
              boot,
              number: greeting.session,
              keyId: key.id,
              aead,
              window: new ReplayWindow(),
              isProven: false,
              heardAtMs: 0,
            }
      return this.take(session, envelope) ? this.greeted(session, envelope, greeting, reply) : 'replayed'
    }
    this.challenge(envelope.boot, CHALLENGE_GAP_MS.seldom, reply)
    return known?.isProven && known.number % EPOCHS === envelope.epoch ? 'forged' : 'wrongKey'
  }

  private greeted(session: Session, { sender, counter }: Envelope, greeting: Greeting, reply: Reply): Opened {
    const isProof = !session.isProven && this.tokens.isRecent(greeting.echo)
    if (isProof && !this.sessions.prove(sender, session)) return 'tableFull'
    if (isProof) session.window.refuseUpTo(counter)
    if (greeting.wantsAnswer && this.limits.answers.take())
      this.greet(session.boot, { wantsAnswer: !session.isProven, echo: greeting.token }, reply)
    return isProof ? 'proven' : session.isProven ? 'greeted' : 'unproven'
  }

  private take(session: Session, { counter }: Envelope): boolean {
    if (!session.window.isNew(counter)) return false
    session.window.add(counter)
    session.heardAtMs = this.context.clock.now()
    return true
  }

  private greet(toBoot: number, own: Pick<Greeting, 'wantsAnswer' | 'echo'>, reply: Reply): void {
    const { address, boot } = this.context
    const { number: session, salt } = this.ownSession()
    reply(this.seal(encodeGreeting({ address, boot, salt }, toBoot, { ...own, session, token: this.tokens.current })))
  }

  private ownSession(): Sealer['own'] {
    if (this.own.counter >= this.framesASession) this.own = this.newSession(this.own.number + 1)
    return this.own
  }

  private newSession(number: number): Sealer['own'] {
    const salt = randomBytes(this.context.random, SALT_BYTES)
    return { number, salt, aead: this.keys[0].derive(salt), counter: 0 }
  }
}
