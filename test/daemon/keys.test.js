import { randomBytes } from 'node:crypto'
import { chmodSync, copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import t from 'tap'
import { loadSodium, nodeAead, sodiumAead } from '#daemon/keys/aead.js'
import { readKeyFile } from '#daemon/keys/key-file.js'
import { meshKey } from '#daemon/keys/mesh-key.js'
import { encodeFrame } from '#src/wire/frame.js'
import { encodeGreeting, sealFrame, sealMarked } from '#src/wire/sealed.js'
import { eventually, hopwise, scratch } from '../support/cli.js'
import { makeKey } from '../support/hosts.js'
import { readAll, startDaemon, startNode } from '../support/nodes.js'
import { fixture, written } from '../support/scenarios.js'

const SECRET = Buffer.from(Array.from({ length: 32 }, (_, byte) => byte))
const HEX = SECRET.toString('hex')
const EVERYTHING = { depth: 12, showHidden: true, maxArrayLength: 1000 }

/** Spaces aside, since Node prints a buffer as "01 02" and an array as "1, 2". */
function reveals(text, secret) {
  const packed = (form) => form.replace(/\s/g, '')
  const forms = [secret.join(), ...['hex', 'base64', 'latin1', 'utf8'].map((form) => secret.toString(form))]
  return forms.some((form) => packed(text).includes(packed(form)))
}

t.test('keygen makes a private file, and never replaces one', async (t) => {
  const path = await makeKey(t)
  const text = readFileSync(path, 'utf8')
  t.equal(statSync(path).mode & 0o777, 0o600)
  t.match(await hopwise(['keygen', path]), { status: 2, stderr: /it exists/ })
  t.match(await hopwise(['keygen', path, '--rotate', 'drop']), { status: 2, stderr: /next step .* "--rotate add"/ })
  t.equal(readFileSync(path, 'utf8'), text)
})

t.test('version 1 of the key file reads however it was saved, and no error quotes it', async (t) => {
  const text = readFileSync(fixture('version-1.key'), 'utf8')
  const windows = `\ufeff\r\n${text.toUpperCase().replaceAll('\n', ' \r\n\r\n')}`
  for (const saved of [text, windows, Buffer.from(windows, 'utf16le')])
    t.same(readKeyFile(written(t, saved)).current, SECRET)
  for (const [wrong, message] of [
    [text.replace('version: 1', 'version: 2'), /:2: .*version 1/],
    [text.replace('1f', ''), /:3: a key has 64/],
    [`${text}current: ${HEX}`, /:4: "current" is given twice/],
    [HEX, /:1: .*hopwise keygen/],
    ['version: 1', /no "current" line/],
  ]) {
    const error = t.throws(() => readKeyFile(written(t, wrong)), { code: 'EINVAL', message })
    t.notMatch(error.message, HEX.slice(0, 12))
  }
  const flags = ['daemon', '--listen', '127.0.0.1:0']
  for (const args of [
    ['--key-file', HEX],
    ['--config', fixture('version-1.key')],
  ]) {
    const { status, stderr } = await hopwise([...flags, ...args])
    t.same([status, stderr.includes(HEX.slice(0, 12))], [2, false], stderr)
  }
  t.match(await hopwise([...flags, '--open', '--key-file', fixture('version-1.key')]), {
    status: 2,
    stderr: /keep one/,
  })
})

t.test('version 1 of a sealed frame and of a greeting', async (t) => {
  const [key, salt] = [meshKey(SECRET), Buffer.alloc(16, 7)]
  const hop = { toBoot: 3, sequence: 4, acknowledged: 5, arq: undefined }
  const greeting = { session: 1, wantsAnswer: true, token: Buffer.alloc(12, 8), echo: Buffer.alloc(12, 9) }
  const frames = [
    encodeFrame({ sender: 1, boot: 2, hop, body: { kind: 'probe' } }),
    encodeGreeting({ address: 1, boot: 2, salt }, 3, greeting),
  ]
  t.same(
    [key.id, ...frames.map((frame) => sealFrame(frame, key.derive(salt), 1, 6).toString('hex'))],
    [
      'd2c511876866b517',
      '0195002c00000001000000020000000361c20f4a4d2653543bb8c8e4c284f1b6c6e2b1a55851f98e00000006',
      '019700510000000100000002000000030707070707070707070707070707070761c20f4f4c2e5b593fab77fa85c65c7932170de5df8811d65cf2539771018058501ee09db629dbbc5ea395e86300000006',
    ],
  )
})

t.test('version 1 of a marked hello, which ends with "mark" and its code before the tag', async (t) => {
  const key = meshKey(SECRET)
  const hello = Buffer.from('01010011000000010000000203e8000161', 'hex')
  t.equal(
    sealMarked(hello, key.derive(Buffer.alloc(16, 7)), 1, 6, key).toString('hex'),
    '019100390000000100000002622a0f4f2c265351375c800d726d61726b797c60f449c30d8ce7be43180fe549c7603c9648cde9dcd400000006',
  )
})

const sodium = loadSodium()
t.test("libsodium's frames are Node's", { skip: !sodium && 'sodium-native is not installed' }, async (t) => {
  const both = [nodeAead(SECRET), sodiumAead(sodium, SECRET)]
  for (const length of [0, 1400]) {
    for (const [sealer, opener] of [both, both.toReversed()]) {
      const [clear, text, sealed, opened] = [
        randomBytes(16),
        randomBytes(length),
        Buffer.alloc(length + 16),
        Buffer.alloc(length),
      ]
      sealer.seal(2 ** 32 - 1, clear, text, sealed)
      t.ok(opener.open(2 ** 32 - 1, clear, sealed, opened) && opened.equals(text))
      t.notOk(opener.open(0, clear, sealed, opened))
    }
  }
})

t.test('a running mesh takes a new key from its files, and no key reaches a log, a status or a capture', async (t) => {
  const [master, own, capture] = [await makeKey(t), join(scratch(t), 'own.key'), join(scratch(t), 'a.pcap')]
  copyFileSync(master, own)
  chmodSync(own, 0o644)
  const a = await startDaemon(t, 'a', [], ['--key-file', own, '--log-level', 'debug', '--capture', capture])
  const b = await startNode(t, 'b', [], { peers: [a.endpoint], open: false, keyFile: master })
  const texts = [readFileSync(master, 'utf8')]
  const message = 'a message for members alone '
  const receiver = await a.start(['receive', scratch(t)], /receiving/)
  await b.listen(80, async (socket) => texts.push(String(await readAll(socket))))
  const pipe = await a.start(['pipe', 'b:80'], /^/, { stdio: 'pipe' })
  await eventually(async () => (await b.status()).connections.length === 1)
  for (const step of ['add', 'use', 'drop']) {
    const { fingerprints } = JSON.parse((await hopwise(['keygen', master, '--rotate', step, '--json'])).stdout)
    texts.push(readFileSync(master, 'utf8'))
    writeFileSync(own, texts.at(-1))
    const keys = Object.values(fingerprints)
    await eventually(
      async () => `${(await b.status()).keys}` === `${keys}` && a.output.stderr.includes(JSON.stringify(keys)),
    )
    pipe.child.stdin.write(message)
    t.ok(await b.ping('a'), step)
  }
  writeFileSync(own, 'half a fi')
  await eventually(() => /the keys stay as they were/.test(a.output.stderr))
  pipe.child.stdin.end()
  await eventually(() => texts.length === 5)
  t.equal(texts.pop(), message.repeat(3))
  t.match(a.output.stderr, /other users can read the mesh key/)

  a.child.kill('SIGHUP')
  const { status, stdout } = await a.run('status', '--json')
  t.equal(status, 0, 'SIGHUP does not stop a daemon that has no terminal')
  const shown = [
    a.output.stderr,
    receiver.output.stderr,
    stdout,
    inspect(b, EVERYTHING),
    readFileSync(capture, 'latin1'),
  ]
  const secrets = [...new Set(texts.join().match(/[\da-f]{64}/g))].map((hex) => Buffer.from(hex, 'hex'))
  t.same([secrets.length, statSync(capture).size > 2000], [2, true])
  t.same(
    shown.filter((text) => text.includes(message) || secrets.some((secret) => reveals(text, secret))),
    [],
  )
})

t.test('the search for a key finds it in each form in which a program would let it out', async (t) => {
  const secret = randomBytes(32)
  const leaks = [
    inspect({ deep: [{ secret }] }, EVERYTHING),
    inspect(new Uint8Array(secret), EVERYTHING),
    JSON.stringify({ secret }),
    ...['hex', 'base64', 'latin1', 'utf8'].map((form) => `the key is ${secret.toString(form)}`),
  ]
  t.same(
    leaks.filter((text) => !reveals(text, secret) || reveals(text, SECRET)),
    [],
  )
})
