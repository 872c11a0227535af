import { constants } from 'node:os'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/** The reason of a stop signal. A command that it cuts short exits as the shell expects, with no message. */
export class Interrupted extends Error {
  readonly exitStatus: number

  constructor(signal: (typeof SIGNALS)[number]) {
    super(`stopped by ${signal}`)
    this.exitStatus = 128 + constants.signals[signal]
  }
}

/**
 * Aborts on Ctrl-C and its like, or when a parent that holds an IPC channel to this process has gone.
 * `takesHangUp` is called on SIGHUP, which then stops nothing if it says so.
 */
export function stopSignal({ takesHangUp }: { takesHangUp?: () => boolean } = {}): AbortSignal {
  const controller = new AbortController()
  for (const name of SIGNALS)
    process.on(name, () => {
      if (name !== 'SIGHUP' || !takesHangUp?.()) controller.abort(new Interrupted(name))
    })
  if (process.send) {
    const orphaned = (): void => controller.abort(new Interrupted('SIGHUP'))
    if (!process.connected) orphaned()
    process.once('disconnect', orphaned).channel?.unref()
  }
  return controller.signal
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve()
    else signal.addEventListener('abort', () => resolve(), { once: true })
  })
}
