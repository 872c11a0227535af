import { endianness } from 'node:os'
import { getSystemErrorMap } from 'node:util'
import { HopwiseError } from '../../src/base/errors.js'

const NAME_BYTES = 16

type Call<Args extends unknown[]> = (...args: Args) => number

/** The few Linux calls that Node lacks. Each returns -1 on failure. */
export interface Libc {
  ioctl: Call<[fd: number, request: number, argument: Buffer]>
  socket: Call<[domain: number, type: number, protocol: number]>
  setsockopt: Call<[fd: number, level: number, name: number, value: Buffer, length: number]>
  read: Call<[fd: number, into: Buffer, length: number]>
  write: Call<[fd: number, from: Buffer, length: number]>
  /** `sendmsg`, with one control message whose value has 16 bits. */
  sendWithOption: Call<[fd: number, data: Buffer, to: Buffer, option: { level: number; type: number; value: number }]>
  recvmmsg: Call<[fd: number, headers: Buffer, count: number, flags: number, timeout: null]>
  /** For a structure that points to a buffer. The buffer must be kept for as long. */
  addressOf: (buffer: Buffer) => bigint
  pointerBytes: number
  interfaceName(index: number): string | undefined
  /** 0 if there is no such interface. */
  interfaceIndex: Call<[name: string]>
  /** Waits in another thread. */
  poll(fds: Buffer, count: number, timeoutMs: number, done: () => void): void
  /** Hands freed memory back to the kernel. Only glibc keeps it, and only glibc has the call. */
  trimHeap(): void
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
  const iovec = koffi.struct({ base: 'void *', length: 'size_t' })
  const cmsg = koffi.struct({ length: 'size_t', level: 'int', type: 'int', value: 'uint16_t' })
  const msghdr = koffi.struct({
    ...{ name: 'void *', nameLength: 'uint32_t', data: koffi.pointer(iovec), dataCount: 'size_t' },
    ...{ control: koffi.pointer(cmsg), controlLength: 'size_t', flags: 'int' },
  })
  const sendmsg = own.func('sendmsg', 'long', ['int', koffi.pointer(msghdr), 'int']) as Call<[number, object, number]>
  const [optionLength, controlLength] = [koffi.offsetof(cmsg, 'value') + 2, koffi.sizeof(cmsg)]
  const indexToName = own.func('const char *if_indextoname(unsigned int, void *)') as (
    index: number,
    into: Buffer,
  ) => string | null
  return {
    recvmmsg: own.func('int recvmmsg(int, void *, unsigned int, int, void *)') as Libc['recvmmsg'],
    addressOf: (buffer) => koffi.address(buffer),
    pointerBytes: koffi.sizeof('void *'),
    interfaceName: (index) => indexToName(index, Buffer.alloc(NAME_BYTES)) ?? undefined,
    sendWithOption: (fd, base, name, { level, type, value }) => {
      const [data, control] = [
        { base, length: base.length },
        { length: optionLength, level, type, value },
      ]
      return sendmsg(fd, { name, nameLength: name.length, data, dataCount: 1, control, controlLength, flags: 0 }, 0)
    },
    interfaceIndex: own.func('unsigned int if_nametoindex(const char *)') as Libc['interfaceIndex'],
    ioctl: own.func('int ioctl(int, unsigned long, void *)') as Libc['ioctl'],
    socket: own.func('int socket(int, int, int)') as Libc['socket'],
    setsockopt: own.func('int setsockopt(int, int, int, void *, unsigned int)') as Libc['setsockopt'],
    read: own.func('long read(int, void *, size_t)') as Libc['read'],
    write: own.func('long write(int, void *, size_t)') as Libc['write'],
    poll: (...args) => void poll.async(...args),
    trimHeap: () => {
      try {
        own.func('int malloc_trim(size_t)')(0)
      } catch {
        // Another C library.
      }
    },
    lastError: () => {
      const [code = 'EIO', message = 'unknown error'] = getSystemErrorMap().get(-koffi.errno()) ?? []
      return { code, message }
    },
  }
}

let optional: Promise<Libc | undefined> | undefined

/** For what has another way without it. */
export function optionalLibc(): Promise<Libc | undefined> {
  return (optional ??= loadLibc('this').catch(() => undefined))
}

/** A number as the kernel's structures have it. */
export function nativeInteger(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes)
  buffer[`writeUInt${endianness()}`](value, 0, bytes)
  return buffer
}

/** The kernel's `struct ifreq`. */
export function interfaceRequest(name: string, value: Buffer): Buffer {
  return Buffer.concat([Buffer.concat([Buffer.from(name)], NAME_BYTES), value], 40)
}
