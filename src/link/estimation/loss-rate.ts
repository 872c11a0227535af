export const LOSS_RATE = {
  /** What was seen of a link fades once its traffic stops, and more slowly the worse it was. */
  halfLifeMs: 3000,
  pauseMs: 1000,
  max: 0.9,
}

/** The share of a link's frames that are lost one way: a moving average, in which each frame has this weight. */
export class LossRate {
  private share = 0
  private atMs = -Infinity

  constructor(private readonly weight: number) {}

  at(nowMs: number): number {
    const { share, atMs } = this
    if (share === 0 || nowMs - atMs < LOSS_RATE.pauseMs) return share
    return share * 0.5 ** (((nowMs - atMs - LOSS_RATE.pauseMs) * (1 - share) ** 2) / LOSS_RATE.halfLifeMs)
  }

  /** `lost` is 1 or 0, or -1 for a frame that had been taken for lost and was only late. */
  add(lost: number, nowMs: number): void {
    const share = this.at(nowMs)
    this.share = Math.max(0, Math.min(LOSS_RATE.max, share + (lost - share) * this.weight))
    this.atMs = nowMs
  }
}
