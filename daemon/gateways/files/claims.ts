interface Claim {
  released: Promise<void>
  onRival: (() => void) | undefined
}

/** Lets one transfer at a time work on a file, since transfers from one sender would share its part. */
export class Claims {
  private readonly latest = new Map<string, Claim>()

  /** `onRival` is called if a later transfer wants the file, and should make `work` end. */
  async hold<Result>(key: string, work: () => Promise<Result>, onRival?: () => void): Promise<Result> {
    const earlier = this.latest.get(key)
    let release = (): void => undefined
    const own = { released: new Promise<void>((resolve) => (release = resolve)), onRival }
    this.latest.set(key, own)
    try {
      earlier?.onRival?.()
      await earlier?.released
      return await work()
    } finally {
      if (this.latest.get(key) === own) this.latest.delete(key)
      release()
    }
  }
}
