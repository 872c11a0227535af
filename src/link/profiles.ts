// The five ways to run a link. A carrier gets one when it is attached, and no part asks again.
import type { Context } from '../context/context.js'
import { ArqSender } from './arq/sender.js'
import type { Carrier } from './carrier.js'
import { CarrierQueue } from './direct/carrier-queue.js'
import { DirectSender } from './direct/sender.js'
import type { LinkSender, SenderHost } from './link-sender.js'
import { HELLO_INTERVAL_MS } from './sensing/beacon.js'
import { HandshakeSensing, type Sensing, TrustingSensing } from './sensing/sensing.js'

export interface LinkProfile {
  /** `fixed`: RFC 3561's, once a second. `adaptive`: within a budget, and with the estimator's fields. */
  hellos: 'none' | 'fixed' | 'adaptive'
  /** A neighbour has gone after this many intervals of silence. */
  holdIntervals: number
  hasArq: boolean
  sensing(): Sensing
  sender(link: SenderHost): LinkSender
}

/** Acknowledgements judge a link that is in use, so hellos judge idle ones only, and can be patient. */
const PATIENT_INTERVALS = 3.5
/** RFC 3561's ALLOWED_HELLO_LOSS. */
const PLAIN_INTERVALS = 2
/** A busy channel makes a radio give up on a frame too, so the frame gets this many more series of attempts. */
const SECOND_CHANCES = 2

export function linkProfile({ reportsFailures }: Carrier, { plainAodv, routing }: Context): LinkProfile {
  const silentIntervals = routing.silentLinkMs / HELLO_INTERVAL_MS
  if (!reportsFailures && plainAodv && !routing.needsLinkSensing) {
    return {
      hellos: 'none',
      holdIntervals: silentIntervals,
      hasArq: false,
      sensing: () => new TrustingSensing(false),
      sender: (link) => new DirectSender(link),
    }
  }
  if (!reportsFailures) {
    const sensing = (): Sensing => new HandshakeSensing()
    return plainAodv
      ? {
          hellos: 'fixed',
          holdIntervals: PLAIN_INTERVALS,
          hasArq: false,
          sensing,
          sender: (link) => new DirectSender(link),
        }
      : {
          hellos: 'adaptive',
          holdIntervals: PATIENT_INTERVALS,
          hasArq: true,
          sensing,
          sender: (link) => new ArqSender(link),
        }
  }
  // A radio that retries and reports failures does the work of ARQ itself. With its reports, plain AODV needs no hellos
  // (RFC 3561, section 6.10), which is how ns-2 runs it.
  const queue = new CarrierQueue()
  return {
    hellos: plainAodv ? 'none' : 'adaptive',
    holdIntervals: plainAodv ? silentIntervals : PATIENT_INTERVALS,
    hasArq: false,
    sensing: () => new TrustingSensing(true),
    sender: (link) => new DirectSender(link, queue, plainAodv ? 0 : SECOND_CHANCES),
  }
}
