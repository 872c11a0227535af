// ChaCha20-Poly1305 (RFC 8439), which is fast on a Raspberry Pi too. Node's own makes an object for each frame and is
// five times slower than libsodium's, so it serves only where that is not installed.
import { createCipheriv, createDecipheriv, createSecretKey } from 'node:crypto'
import { createRequire } from 'node:module'
import { type Aead, TAG_BYTES } from '../../src/wire/sealed.js'

const CIPHER = 'chacha20-poly1305'

export interface Sodium {
  crypto_aead_chacha20poly1305_ietf_encrypt(
    into: Buffer,
    text: Buffer,
    clear: Buffer,
    secret: null,
    nonce: Buffer,
    key: Buffer,
  ): number
  crypto_aead_chacha20poly1305_ietf_decrypt(
    into: Buffer,
    secret: null,
    sealed: Buffer,
    clear: Buffer,
    nonce: Buffer,
    key: Buffer,
  ): number
}

const nonce = Buffer.alloc(12)

function nonceOf(counter: number): Buffer {
  nonce.writeUInt32BE(counter, 8)
  return nonce
}

export function nodeAead(bytes: Buffer): Aead {
  const key = createSecretKey(bytes)
  return {
    seal(counter, clear, text, into) {
      const cipher = createCipheriv(CIPHER, key, nonceOf(counter), { authTagLength: TAG_BYTES })
      cipher.setAAD(clear, { plaintextLength: text.length }).update(text).copy(into)
      cipher.final()
      cipher.getAuthTag().copy(into, text.length)
    },
    open(counter, clear, sealed, into) {
      const decipher = createDecipheriv(CIPHER, key, nonceOf(counter), { authTagLength: TAG_BYTES })
      decipher.setAuthTag(sealed.subarray(into.length)).setAAD(clear, { plaintextLength: into.length })
      decipher.update(sealed.subarray(0, into.length)).copy(into)
      return succeeds(() => decipher.final())
    },
  }
}

export function sodiumAead(sodium: Sodium, key: Buffer): Aead {
  return {
    seal: (counter, clear, text, into) =>
      void sodium.crypto_aead_chacha20poly1305_ietf_encrypt(into, text, clear, null, nonceOf(counter), key),
    open: (counter, clear, sealed, into) =>
      succeeds(() =>
        sodium.crypto_aead_chacha20poly1305_ietf_decrypt(into, null, sealed, clear, nonceOf(counter), key),
      ),
  }
}

/** Undefined if the optional package is missing, or has no build for this host. */
export function loadSodium(): Sodium | undefined {
  try {
    return createRequire(import.meta.url)('sodium-native') as Sodium
  } catch {
    return undefined
  }
}

let loaded: { sodium: Sodium | undefined } | undefined

export function aeadOf(key: Buffer): Aead {
  const { sodium } = (loaded ??= { sodium: loadSodium() })
  return sodium ? sodiumAead(sodium, key) : nodeAead(key)
}

function succeeds(check: () => unknown): boolean {
  try {
    check()
    return true
  } catch {
    return false
  }
}
