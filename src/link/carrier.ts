/**
 * A way to reach neighbours, which the host hands in: a socket, or a simulated radio. `Endpoint` is whatever the host
 * needs to address one of them. Neither method may throw, or call back into the stack before it returns.
 */
export interface Carrier<Endpoint = unknown> {
  readonly name: string
  /** Carriers on one device, such as IPv4 and IPv6 on one radio, are as good as each other and break together. */
  readonly device?: string
  /** It calls `Neighbours.sendFailed` with a frame that it could not deliver, and those behind it, as an 802.11 MAC can. */
  readonly reportsFailures?: boolean
  /** The host has to find a neighbour's hardware address, by ARP or neighbour discovery, before the first frame to it. */
  readonly resolvesAddresses?: boolean
  send(frame: Buffer, to: Endpoint): void
  /** `heard` lists the neighbours known on this carrier, for one that has no true broadcast. */
  broadcast(frame: Buffer, heard: () => Endpoint[]): void
  /** How many frames a new one would wait behind, if the carrier can tell. */
  queuedFrames?(to: Endpoint): number
  /** What the user wants the cost of this link multiplied by. */
  costFactor?(to: Endpoint): number
  /** For people. */
  describe(endpoint: Endpoint): string
}

export function areTwins(a: Carrier, b: Carrier): boolean {
  return a.device !== undefined && a.device === b.device
}
