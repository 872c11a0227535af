/**
 * A way to reach neighbours, which the host hands in: a socket, or a simulated radio. `Endpoint` is whatever the host
 * needs to address one of them. Neither method may throw, or call back into the stack before it returns.
 */
export interface Carrier<Endpoint = unknown> {
  readonly name: string
  send(frame: Buffer, to: Endpoint): void
  /** `heard` lists the neighbours known on this carrier, for one that has no true broadcast. */
  broadcast(frame: Buffer, heard: () => Endpoint[]): void
  /** For people. */
  describe(endpoint: Endpoint): string
}
