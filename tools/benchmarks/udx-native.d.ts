declare module 'udx-native' {
  import type { Duplex } from 'node:stream'

  interface Socket {
    bind(port: number, host: string): void
    address(): { port: number }
  }

  export default class Udx {
    createSocket(): Socket
    createStream(id: number): Duplex & { connect(socket: Socket, id: number, port: number, host: string): void }
  }
}
