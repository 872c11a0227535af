// The tc commands for what one node sends: its rates and queues, and with netem its delays.
// Loss is left to the receiver, since a lost frame has still taken its time on the link.
import type { LinkQuality, Radio } from '../../scenario/model.js'

const FRAME_BYTES = 1514
/** A node's bucket holds this long of its rate: 16 KB at 20 Mb/s. */
const BURST_MS = 6.55
/** Classes are numbered from here, after the node's own and that of its broadcasts. */
const FIRST_CLASS = 3
/** What the rates and queues hang from. */
const TOP = 'parent ffe0:1'

export interface PeerLink {
  mac: string
  quality: LinkQuality
}

export interface Egress {
  commands: string[]
  notApplied: string[]
}

const needsNetem = ({ delayMs, jitterMs }: LinkQuality): boolean => delayMs > 0 || jitterMs > 0
const bytesIn = (durationMs: number, rateBps: number): number => Math.round((rateBps * durationMs) / 8000)
const rate = (rateBps: number): string => `${Math.round(rateBps)}bit`

export function egressOf(device: string, radio: Radio, peers: PeerLink[], hasNetem: boolean): Egress {
  const qualities = [radio, ...peers.map(({ quality }) => quality)]
  const usesNetem = hasNetem && qualities.some(needsNetem)
  const isAlike = qualities.every(({ rateBps, queue }) => rateBps === radio.rateBps && queue === radio.queue)
  const commands =
    radio.rateScope === 'node' && isAlike && !usesNetem
      ? oneBucket(device, radio)
      : classes(device, radio, peers, usesNetem)
  const notApplied =
    !hasNetem && peers.some(({ quality }) => needsNetem(quality))
      ? ['delay and jitter: this kernel has no netem (try "modprobe sch_netem", or --backend loopback)']
      : []
  return { commands: [splitter(device), ...commands], notApplied }
}

/**
 * Even with offloads off, a program's batch of datagrams stays one packet until it has left the queues. A token bucket
 * cuts up what is larger than its burst, and this one is too fast to do anything else.
 */
function splitter(device: string): string {
  return `qdisc add dev ${device} root handle ffe0: tbf rate 100gbit burst ${FRAME_BYTES} limit ${FRAME_BYTES}`
}

function oneBucket(device: string, quality: LinkQuality): string[] {
  const { rateBps, queue } = quality
  const burst = Math.max(2 * FRAME_BYTES, bytesIn(BURST_MS, rateBps))
  const bucket = `qdisc add dev ${device} ${TOP} handle 1: tbf rate ${rate(rateBps)} burst ${burst}`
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
    `qdisc add dev ${device} ${TOP} handle 1: htb default 2`,
    ...(isShared ? [htb('1:', '1:1', radio.rateBps, radio.rateBps)] : []),
    ...leaf('1:2', radio),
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

function netem({ rateBps, delayMs, jitterMs, queue }: LinkQuality): string {
  // netem's limit counts the frames that it is delaying too.
  const waiting = 'frames' in queue ? queue.frames : 1 + bytesIn(queue.ms, rateBps) / FRAME_BYTES
  const limit = Math.ceil(waiting + bytesIn(delayMs + jitterMs, rateBps) / FRAME_BYTES)
  return `netem limit ${limit} delay ${Math.round(1000 * delayMs)}us ${Math.round(1000 * jitterMs)}us`
}
