import { SingleBar } from 'cli-progress'
import { printable } from '../../src/base/errors.js'

const MAX_LABEL_LENGTH = 28
/** In a log, a line every so often takes the bar's place. */
const LOG_GAP_MS = 2000

/** A bar on standard error. It appears with the first update, and makes way for other output on `clear`. */
export class Progress {
  private bar: SingleBar | undefined
  private loggedAtMs = performance.now()

  /** `describe` says in words how far a value is. */
  constructor(
    private readonly label: string,
    private readonly total: number,
    private readonly describe: (done: number) => string,
  ) {}

  update(done: number): void {
    const label = printable(this.label).slice(0, MAX_LABEL_LENGTH)
    if (process.stderr.isTTY) {
      this.bar ??= this.start(label)
      this.bar.update(done)
    } else if (performance.now() - this.loggedAtMs >= LOG_GAP_MS) {
      this.loggedAtMs = performance.now()
      process.stderr.write(`${label}: ${this.describe(done)}\n`)
    }
  }

  clear(): void {
    this.bar?.stop()
    this.bar = undefined
  }

  private start(label: string): SingleBar {
    const width = 20
    const bar = new SingleBar({
      clearOnComplete: true,
      // Cut long lines, and leave the terminal's modes alone, so that no way of exiting can leave them changed.
      linewrap: true,
      gracefulExit: false,
      format: (_options, { progress, value }) => {
        const filled = '#'.repeat(Math.round(progress * width)).padEnd(width, '.')
        return `${label} [${filled}] ${this.describe(value)}`.slice(0, (process.stderr.columns || 80) - 1)
      },
    })
    bar.start(this.total, 0)
    return bar
  }
}

export function runProgress(runs: number, label = 'simulating'): Progress {
  const startMs = performance.now()
  return new Progress(label, runs, (done) => {
    const leftMs = ((performance.now() - startMs) * (runs - done)) / done
    const count = runs === 1 ? `${Math.round(100 * done)}%` : `${Math.floor(done)} of ${runs} runs`
    return done > 0 ? `${count}, about ${Math.ceil(leftMs / 1000)} s left` : count
  })
}
