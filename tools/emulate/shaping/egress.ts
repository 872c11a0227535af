// The tc commands for what one node sends: its rates and queues, and with netem its delays and losses.
import type { LinkQuality, Radio } from '../../scenario/model.js'
import { gilbertModel } from '../../sim/media/impairment.js'

const FRAME_BYTES = 1514
/** A node's bucket holds this long of its rate: 16 KB at 20 Mb/s. */
const BURST_MS = 6.55
/** Classes are numbered from here, after the node's own and that of its broadcasts. */
const FIRST_CLASS = 3

export interface PeerLink {
  mac: string
  quality: LinkQuality
}

export interface Egress {
  commands: string[]
  /** If not, the receivers must lose the node's unicast frames. They always lose its broadcasts. */
  losesUnicast: boolean
  notApplied: string[]
}

const needsNetem = ({ delayMs, jitterMs, loss, burstFrames }: LinkQuality): boolean =>
  delayMs > 0 || jitterMs > 0 || (loss > 0 && burstFrames !== undefined)
const bytesIn = (durationMs: number, rateBps: number): number => Math.round((rateBps * durationMs) / 8000)
const percent = (share: number): string => `${(100 * share).toFixed(4)}%`
const rate = (rateBps: number): string => `${Math.round(rateBps)}bit`

export function egressOf(device: string, radio: Radio, peers: PeerLink[], hasNetem: boolean): Egress {
  const qualities = [radio, ...peers.map(({ quality }) => quality)]
  const usesNetem = hasNetem && qualities.some(needsNetem)
  const isAlike = qualities.every(({ rateBps, queue }) => rateBps === radio.rateBps && queue === radio.queue)
  const commands =
    radio.rateScope === 'node' && isAlike && !usesNetem
      ? oneBucket(device, radio)
      : classes(device, radio, peers, usesNetem)
  const missing = (what: string, isWanted: (quality: LinkQuality) => boolean): string[] =>
    !hasNetem && peers.some(({ quality }) => isWanted(quality))
      ? [`${what}: this kernel has no netem (try "modprobe sch_netem", or --backend loopback)`]
      : []
  const notApplied = [
    ...missing('delay and jitter', ({ delayMs, jitterMs }) => delayMs + jitterMs > 0),
    ...missing('bursts, so each loss is independent', ({ loss, burstFrames }) => loss > 0 && burstFrames !== undefined),
  ]
  return { commands, losesUnicast: usesNetem, notApplied }
}

function oneBucket(device: string, quality: LinkQuality): string[] {
  const { rateBps, queue } = quality
  const burst = Math.max(2 * FRAME_BYTES, bytesIn(BURST_MS, rateBps))
  const bucket = `qdisc add dev ${device} root handle 1: tbf rate ${rate(rateBps)} burst ${burst}`
  if ('ms' in queue) return [`${bucket} latency ${queue.ms}ms`]
  return [`${bucket} limit ${FRAME_BYTES}`, `qdisc add dev ${device} parent 1:1 ${fifo(quality)}`]
}

/** A class for each neighbour, chosen by its MAC address. Where the rate is the node's, they borrow from one parent. */
function classes(device: string, radio: Radio, peers: PeerLink[], usesNetem: boolean): string[] {
  const isShared = radio.rateScope === 'node'
  const htb = (parent: string, id: string, ownBps: number, ceilingBps: number): string => {
    const burst = Math.max(FRAME_BYTES, bytesIn(1, ceilingBps))
    return `class add dev ${device} parent ${parent} classid ${id} htb rate ${rate(ownBps)} ceil ${rate(ceilingBps)} burst ${burst} cburst ${burst} quantum ${FRAME_BYTES}`
  }
  const leaf = (id: string, quality: LinkQuality): string[] => [
    isShared
      ? htb('1:1', id, quality.rateBps / (100 * (peers.length + 1)) + 8, quality.rateBps)
      : htb('1:', id, quality.rateBps, quality.rateBps),
    `qdisc add dev ${device} parent ${id} ${usesNetem ? netem(quality) : fifo(quality)}`,
  ]
  return [
    `qdisc add dev ${device} root handle 1: htb default 2`,
    ...(isShared ? [htb('1:', '1:1', radio.rateBps, radio.rateBps)] : []),
    ...leaf('1:2', { ...radio, loss: 0 }),
    ...peers.flatMap(({ mac, quality }, index) => {
      const id = `1:${(FIRST_CLASS + index).toString(16)}`
      return [
        ...leaf(id, quality),
        `filter add dev ${device} parent 1: protocol all prio 1 u32 match ether dst ${mac} flowid ${id}`,
      ]
    }),
  ]
}

function fifo({ queue, rateBps }: LinkQuality): string {
  return 'frames' in queue
    ? `pfifo limit ${Math.round(queue.frames)}`
    : `bfifo limit ${FRAME_BYTES + bytesIn(queue.ms, rateBps)}`
}

function netem({ rateBps, delayMs, jitterMs, loss, burstFrames, queue }: LinkQuality): string {
  // netem's limit counts the frames that it is delaying too.
  const waiting = 'frames' in queue ? queue.frames : 1 + bytesIn(queue.ms, rateBps) / FRAME_BYTES
  const limit = Math.ceil(waiting + bytesIn(delayMs + jitterMs, rateBps) / FRAME_BYTES)
  const delay = `delay ${Math.round(1000 * delayMs)}us ${Math.round(1000 * jitterMs)}us`
  if (burstFrames === undefined || loss === 0 || loss === 1)
    return `netem limit ${limit} ${delay} loss ${percent(loss)}`
  const { onset, recovery } = gilbertModel(loss, burstFrames)
  return `netem limit ${limit} ${delay} loss gemodel ${percent(onset)} ${percent(recovery)}`
}
