// Neighbour sensing, as in NHDP (RFC 6130): what hellos and other frames say of a link's state.

/** `heard`: not known to work both ways. `failed`: it stopped answering. Only a link that is `up` carries traffic. */
export type LinkState = 'heard' | 'up' | 'failed'

export interface Sensing {
  /** The carrier will say so if a frame fails, so sending one is as good as hearing one. */
  readonly isSendingProof: boolean
  frameHeard(state: LinkState): LinkState
  helloHeard(state: LinkState, listsUs: boolean): LinkState
}

/** A link is up while the neighbour's hellos list this node. One that has failed must answer a probe too. */
export class HandshakeSensing implements Sensing {
  readonly isSendingProof = false

  frameHeard(state: LinkState): LinkState {
    return state
  }

  helloHeard(state: LinkState, listsUs: boolean): LinkState {
    if (!listsUs) return 'heard'
    return state === 'failed' ? state : 'up'
  }
}

/** A hello may be late or lost on a busy channel, so it takes this many in a row to show that a link works one way. */
const UNLISTED_HELLOS = 3

/** For a carrier that reports failures, or with no hellos: a link is used as soon as it is heard. */
export class TrustingSensing implements Sensing {
  private unlisted = 0

  constructor(readonly isSendingProof: boolean) {}

  frameHeard(state: LinkState): LinkState {
    return this.unlisted < UNLISTED_HELLOS ? 'up' : state
  }

  helloHeard(_state: LinkState, listsUs: boolean): LinkState {
    this.unlisted = listsUs ? 0 : this.unlisted + 1
    return this.unlisted < UNLISTED_HELLOS ? 'up' : 'heard'
  }
}
