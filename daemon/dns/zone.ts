// Answers for NAME.mesh, and for the reverse names of mesh addresses (RFC 1035, RFC 3596). It is no recursive resolver.
import dns, { type Answer, type DecodedPacket, type Question } from 'dns-packet'
import { type Address, addressOf, formatAddress } from '../../src/base/address.js'
import { formatIpv6Of, MESH_IPV6 } from '../../src/base/ipv6.js'
import { DIRECTORY, type Directory } from './directory.js'
import { DOMAIN } from './hosts.js'

const HEADER_BYTES = 12
const OPCODE = 0x7800
const RCODE = { ok: 0, malformed: 1, failed: 2, noSuchName: 3, notImplemented: 4, refused: 5 } as const
const ttl = DIRECTORY.presentMs / 1000

type Outcome = Answer[] | Exclude<keyof typeof RCODE, 'ok'>
type Names = Pick<Directory, 'nameAt'>

/** Undefined for what is no query, so that two servers never answer each other. */
export async function replyTo(bytes: Buffer, names: Names): Promise<Buffer | undefined> {
  if (bytes.length < HEADER_BYTES || bytes.readInt16BE(2) < 0) return undefined
  const flags = bytes.readUInt16BE(2) & (OPCODE | dns.RECURSION_DESIRED)
  const question = questionOf(bytes)
  const outcome: Outcome =
    flags & OPCODE ? 'notImplemented' : question ? await answer(question, names).catch(() => 'failed') : 'malformed'
  const isAnswered = typeof outcome !== 'string'
  const authority = isAnswered || outcome === 'noSuchName' ? dns.AUTHORITATIVE_ANSWER : 0
  return dns.encode({
    type: 'response',
    id: bytes.readUInt16BE(0),
    flags: flags | authority | RCODE[isAnswered ? 'ok' : outcome],
    questions: question ? [question] : [],
    answers: isAnswered ? outcome : [],
  })
}

/** Only one that can be given back byte for byte: the codec makes text of a name, and loses a dot within a label. */
function questionOf(bytes: Buffer): Question | undefined {
  try {
    const { questions = [] }: DecodedPacket = dns.decode(bytes)
    const again = dns.encode({ questions }).subarray(HEADER_BYTES)
    const isIntact = again.equals(bytes.subarray(HEADER_BYTES, HEADER_BYTES + again.length))
    return questions.length === 1 && isIntact ? questions[0] : undefined
  } catch {
    return undefined
  }
}

async function answer(question: Question, names: Names): Promise<Outcome> {
  const { name } = question
  const wants = (type: string): boolean => [type, 'ANY'].includes(question.type)
  const lower = name.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
  if (question.class !== 'IN') return 'refused'
  if (lower === DOMAIN) return []
  if (lower.endsWith(`.${DOMAIN}`)) {
    const node = lower.slice(0, -DOMAIN.length - 1)
    const address = addressOrNone(node)
    if (address === undefined) return 'noSuchName'
    const found = await names.nameAt(address)
    // Another name may hash to the same address.
    if (found === undefined || (found !== node && node !== formatAddress(address))) return 'noSuchName'
    return [
      ...(wants('A') ? [{ type: 'A', name, ttl, data: formatAddress(address) } as const] : []),
      ...(wants('AAAA') ? [{ type: 'AAAA', name, ttl, data: formatIpv6Of(address) } as const] : []),
    ]
  }
  const address = reversed(lower)
  if (address === undefined) return 'refused'
  const node = await names.nameAt(address)
  // A node's name may have an empty label, as "a..b" has, and a domain name may not.
  if (node === undefined || node.split('.').includes('')) return 'noSuchName'
  return wants('PTR') ? [{ type: 'PTR', name, ttl, data: `${node}.${DOMAIN}` }] : []
}

function addressOrNone(name: string): Address | undefined {
  try {
    return addressOf(name)
  } catch {
    return undefined
  }
}

/** The mesh address that a reverse name stands for. Of IPv4, only the block that names hash into is the mesh's to answer. */
function reversed(name: string): Address | undefined {
  const labels = name.split('.').slice(0, -2).reverse()
  if (/^(\d{1,3}\.){3}(24\d|25[0-5])\.in-addr\.arpa$/.test(name)) return addressOrNone(labels.join('.'))
  const [digits, prefix] = [labels.join(''), MESH_IPV6.ip.toString('hex', 0, MESH_IPV6.length / 8)]
  const isOurs = /^([\da-f]\.){32}ip6\.arpa$/.test(name) && digits.startsWith(prefix)
  return isOurs ? parseInt(digits.slice(prefix.length), 16) : undefined
}
