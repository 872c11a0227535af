import { getSystemErrorMap } from 'node:util'
import { HopwiseError, messageOf } from '../../src/base/errors.js'

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

/** Why a call failed, in words: "no space left on device", without the call and the path that Node adds. */
export function causeOf(error: unknown): string {
  const errno = error instanceof Error && 'errno' in error ? Number(error.errno) : NaN
  return getSystemErrorMap().get(errno)?.[1] ?? messageOf(error)
}

export function asHopwiseError(error: unknown): HopwiseError {
  return error instanceof HopwiseError ? error : new HopwiseError('EIO', causeOf(error))
}

/** `place` is what could not be bound, such as "UDP 127.0.0.1:7001". */
export function bindError(error: unknown, place: string): HopwiseError {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return new HopwiseError('EADDRINUSE', `${place} is in use: stop the program that has it, or choose another port`)
    case 'EACCES':
      return new HopwiseError('EACCES', `${place} is not open to this user: choose a port above 1023`)
    case 'EADDRNOTAVAIL':
    case 'EAI_AGAIN':
    case 'ENOTFOUND':
      return new HopwiseError('EADDRNOTAVAIL', `${place} is not an address of this host: choose one that is`)
    default:
      return new HopwiseError('EIO', `cannot listen on ${place}: ${causeOf(error)}`)
  }
}
