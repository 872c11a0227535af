import { endianness } from 'node:os'
import { getSystemErrorMap } from 'node:util'
import { HopwiseError } from '../src/errors.js'

type Call<Args extends unknown[]> = (...args: Args) => number

/** The few Linux calls that Node lacks. Each returns -1 on failure. */
export interface Libc {
  ioctl: Call<[fd: number, request: number, argument: Buffer]>
  socket: Call<[domain: number, type: number, protocol: number]>
  setsockopt: Call<[fd: number, level: number, name: number, value: Buffer, length: number]>
  read: Call<[fd: number, into: Buffer, length: number]>
  write: Call<[fd: number, from: Buffer, length: number]>
  /** Waits in another thread. */
  poll(fds: Buffer, count: number, timeoutMs: number, done: () => void): void
  /** Why the latest call failed. */
  lastError(): { code: string; message: string }
}

/** `what` names the feature that needs it, for the error. */
export async function loadLibc(what: string): Promise<Libc> {
  if (process.platform !== 'linux') {
    throw new HopwiseError('EINVAL', `${what} works on Linux only: use "hopwise forward" to carry TCP here`)
  }
  const { default: koffi } = await import('koffi').catch(() => {
    throw new HopwiseError(
      'EIO',
      `${what} needs the optional package koffi: install Hopwise again, with --include=optional`,
    )
  })
  // This process's own symbols, whichever C library gave them.
  const own = koffi.load(null)
  const poll = own.func('int poll(void *, unsigned long, int)')
  return {
    ioctl: own.func('int ioctl(int, unsigned long, void *)') as Libc['ioctl'],
    socket: own.func('int socket(int, int, int)') as Libc['socket'],
    setsockopt: own.func('int setsockopt(int, int, int, void *, unsigned int)') as Libc['setsockopt'],
    read: own.func('long read(int, void *, size_t)') as Libc['read'],
    write: own.func('long write(int, void *, size_t)') as Libc['write'],
    poll: (...args) => void poll.async(...args),
    lastError: () => {
      const [code = 'EIO', message = 'unknown error'] = getSystemErrorMap().get(-koffi.errno()) ?? []
      return { code, message }
    },
  }
}

/** A number as the kernel's structures have it. */
export function nativeInteger(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes)
  buffer[`writeUInt${endianness()}`](value, 0, bytes)
  return buffer
}

/** The kernel's `struct ifreq`. */
export function interfaceRequest(name: string, value: Buffer): Buffer {
  const [nameBytes, bytes] = [16, 40]
  return Buffer.concat([Buffer.concat([Buffer.from(name)], nameBytes), value], bytes)
}
