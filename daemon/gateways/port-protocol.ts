import { excerpt, HopwiseError } from '../../src/base/errors.js'

/** As Docker writes it: "53/udp". */
const SUFFIX = /(?<=\d)\/(tcp|udp)(?=$|[\s=])/gi

export const withoutProtocol = (text: string): string => text.replace(SUFFIX, '')

/** Of an exposed port or a forward. Either end may name it. */
export function protocolOf(text: string): 'tcp' | 'udp' {
  const named = new Set(text.toLowerCase().match(SUFFIX))
  if (named.size > 1) throw new HopwiseError('EINVAL', `"${excerpt(text)}" joins TCP to UDP: give both ends the same`)
  return named.has('/udp') ? 'udp' : 'tcp'
}
