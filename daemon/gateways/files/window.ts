/** Limits the files that are in hand, by number and by size. Those that wait get in by turns. */
export class Window {
  private files = 0
  private bytes = 0
  private readonly waiting: { bytes: number; enter(): void }[] = []

  constructor(private readonly most: { files: number; bytes: number }) {}

  /** Resolves, once there is room, to a function that gives the room back. */
  async enter(bytes: number): Promise<() => void> {
    await new Promise<void>((enter) => {
      this.waiting.push({ bytes, enter })
      this.admit()
    })
    return () => {
      this.files--
      this.bytes -= bytes
      this.admit()
    }
  }

  private admit(): void {
    for (let next; (next = this.waiting[0]); this.waiting.shift()) {
      if (this.files >= this.most.files || this.bytes + next.bytes > this.most.bytes) return
      this.files++
      this.bytes += next.bytes
      next.enter()
    }
  }
}
