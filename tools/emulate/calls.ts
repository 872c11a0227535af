// Calls between two processes of one installation, as lines of JSON. Both ends are ours, so the shapes are trusted.
import { asHopwiseError } from '../../daemon/host/system-error.js'
import { type ErrorCode, HopwiseError } from '../../src/base/errors.js'
import type { Lines } from './program.js'

type Methods<Service> = Record<keyof Service, (...args: never[]) => unknown>

type Message =
  | { id: number; method: string; args: unknown[] }
  | { id: number; result?: unknown }
  | { id: number; error: { code: ErrorCode; message: string } }

function messageIn(line: string): Message | undefined {
  try {
    return line.startsWith('{"id":') ? (JSON.parse(line) as Message) : undefined
  } catch {
    return undefined
  }
}

export function serveCalls<Service extends Methods<Service>>(lines: Lines, service: Service): void {
  lines.onLine((line) => {
    const call = messageIn(line)
    if (!call || !('method' in call)) return
    const { id, method, args } = call
    new Promise((resolve) => resolve(service[method as keyof Service](...(args as never[])))).then(
      (result) => lines.write(JSON.stringify({ id, result })),
      (cause: unknown) => {
        const { code, message } = asHopwiseError(cause)
        lines.write(JSON.stringify({ id, error: { code, message } }))
      },
    )
  })
}

export class Caller<Service extends Methods<Service>> {
  private readonly pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>()
  private lastId = 0
  private gone: HopwiseError | undefined

  /** `what` names the other end, for the error if it goes. */
  constructor(
    readonly lines: Lines,
    what: string,
  ) {
    let lastWords = ''
    lines.onLine((line) => {
      const reply = messageIn(line)
      if (!reply) return void (lastWords = line.startsWith('{') || line.startsWith('Run ') ? lastWords : `: ${line}`)
      const waiting = this.pending.get(reply.id)
      this.pending.delete(reply.id)
      if ('error' in reply) waiting?.reject(new HopwiseError(reply.error.code, reply.error.message))
      else waiting?.resolve('result' in reply ? reply.result : undefined)
    })
    void lines.closed.then(() => {
      this.gone = new HopwiseError('EIO', `${what} has stopped${lastWords}`)
      for (const waiting of this.pending.values()) waiting.reject(this.gone)
    })
  }

  call<Method extends keyof Service>(
    method: Method,
    ...args: Parameters<Service[Method]>
  ): Promise<Awaited<ReturnType<Service[Method]>>> {
    return new Promise((resolve, reject) => {
      if (this.gone) throw this.gone
      this.pending.set(++this.lastId, { resolve, reject })
      this.lines.write(JSON.stringify({ id: this.lastId, method, args }))
    })
  }
}
