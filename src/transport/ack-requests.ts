/**
 * Decides which packets ask for an ACK, for a transport that does not need one for each. The receiver then needs no
 * timer: the sender alone knows when it is about to stop, and asks before it does.
 */
export class AckRequests {
  private unasked = 0
  private latestRequest = -Infinity
  private latestAnswer = -Infinity

  /** Packets have left that nothing will bring an ACK for. */
  get isOwed(): boolean {
    return this.unasked > 0 && this.latestAnswer >= this.latestRequest
  }

  /** Whether this packet asks. `isLast`: nothing is left to send. `fillsWindow`: nothing more may be sent. */
  asks(packetNumber: number, every: number, isLast: boolean, fillsWindow: boolean): boolean {
    this.unasked++
    if (!isLast && this.unasked < every && !(fillsWindow && (this.isOwed || 2 * this.unasked > every))) return false
    this.asked(packetNumber)
    return true
  }

  asked(packetNumber: number): void {
    this.unasked = 0
    this.latestRequest = packetNumber
  }

  answered(packetNumber: number): void {
    this.latestAnswer = Math.max(this.latestAnswer, packetNumber)
  }
}
