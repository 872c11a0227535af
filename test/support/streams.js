// Applications for connections in virtual time.
import { seededRandom } from '#src/base/random.js'

export function randomBytes(length, seed = 1) {
  const random = seededRandom(seed, 99)
  const bytes = Buffer.alloc(length + 3)
  for (let at = 0; at < length; at += 4) bytes.writeUInt32BE(Math.floor(random() * 2 ** 32), at)
  return bytes.subarray(0, length)
}

/** One end of a connection: it writes what it is given, and keeps what it reads and when. */
export class End {
  connection = undefined
  error = undefined
  isClosed = false
  isDelivered = false
  isPaused = false
  bytesRead = 0
  longestStallMs = 0
  trace = []
  #chunks = []
  #unwritten = Buffer.alloc(0)
  #mustEnd = false
  #readAtMs = undefined

  constructor(clock) {
    this.clock = clock
  }

  get received() {
    return Buffer.concat(this.#chunks)
  }

  get unwrittenBytes() {
    return this.#unwritten.length
  }

  traced = (kind) => this.trace.filter((event) => event.kind === kind)

  settings(extra) {
    return { trace: (event) => this.trace.push({ ...event, atMs: this.clock.now() }), ...extra }
  }

  attach(result) {
    if (result instanceof Error) return this.#closed(result)
    this.connection = result
    result.listener = {
      readable: () => this.isPaused || this.read(),
      writable: () => this.#flush(),
      delivered: () => (this.isDelivered = true),
      closed: (error) => this.#closed(error),
    }
    this.#flush()
  }

  write(data) {
    this.#unwritten = Buffer.concat([this.#unwritten, data])
    this.#flush()
    return this
  }

  end(data = Buffer.alloc(0)) {
    this.#mustEnd = true
    return this.write(data)
  }

  read() {
    for (let chunk; (chunk = this.connection.read());) {
      this.longestStallMs = Math.max(this.longestStallMs, this.clock.now() - (this.#readAtMs ?? Infinity))
      this.#readAtMs = this.clock.now()
      this.bytesRead += chunk.length
      this.#chunks.push(chunk)
    }
  }

  #flush() {
    if (!this.connection) return
    this.#unwritten = this.#unwritten.subarray(this.connection.write(this.#unwritten))
    if (this.#mustEnd && this.#unwritten.length === 0) this.connection.end()
  }

  #closed(error) {
    this.isClosed = true
    this.error = error
    this.closedAtMs = this.clock.now()
  }
}

let lastPort = 0

/** Starts a connection between two nodes of a mesh. */
export function connect(mesh, from, to, settings, port = (lastPort = (lastPort % 65_535) + 1)) {
  const client = new End(mesh.clock)
  const server = new End(mesh.clock)
  mesh.stack(to).connections.listen(port, (connection) => server.attach(connection), server.settings(settings))
  mesh
    .stack(from)
    .connections.connect(mesh.address(to), port, client.settings(settings), (result) => client.attach(result))
  const finish = (limitMs = 600_000) =>
    mesh.run(limitMs, () => client.isClosed && (server.isClosed || !server.connection))
  return { client, server, finish }
}

/** Starts a one-way transfer that closes when it is done. */
export function transfer(mesh, from, to, length, settings) {
  const pair = connect(mesh, from, to, settings)
  const data = randomBytes(length)
  pair.client.end(data)
  pair.server.end()
  return { ...pair, data, isIntact: () => pair.server.received.equals(data) && pair.client.isDelivered }
}
