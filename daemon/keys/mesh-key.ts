import { createHmac, hkdfSync } from 'node:crypto'
import type { MeshKey } from '../../src/link/sealing/keyring.js'
import { aeadOf } from './aead.js'

export const KEY_BYTES = 32

/** The secret stays in this closure, out of reach of anything that prints an object. */
export function meshKey(secret: Buffer): MeshKey {
  const derive = (salt: Buffer, purpose: string, bytes: number): Buffer =>
    Buffer.from(hkdfSync('sha256', secret, salt, purpose, bytes))
  const markKey = derive(Buffer.alloc(0), 'hopwise 1 mark', KEY_BYTES)
  return {
    id: derive(Buffer.alloc(0), 'hopwise 1 fingerprint', 8).toString('hex'),
    derive: (salt) => aeadOf(derive(salt, 'hopwise 1 session', KEY_BYTES)),
    mac: (message) => createHmac('sha256', markKey).update(message).digest(),
  }
}
