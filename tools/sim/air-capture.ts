import { CaptureFile } from '../../daemon/capture/capture-file.js'
import { DEFAULT_PORT } from '../../daemon/node/options.js'
import { type Address, formatAddress } from '../../src/base/address.js'
import { bootsOf, senderOf } from '../../src/wire/frame.js'

const EVERYONE = 0xffffffff

/** A capture of a whole network: each frame once, as it was sent, between the nodes' mesh addresses. */
export class AirCapture {
  private readonly file: CaptureFile
  private readonly addressWithBoot = new Map<number, Address>()

  constructor(path: string, warn: (message: string) => void) {
    this.file = new CaptureFile(path, warn)
  }

  add(atMs: number, frame: Buffer): void {
    const boots = bootsOf(frame)
    if (!boots) return
    this.addressWithBoot.set(boots.from, senderOf(frame))
    const to = (boots.to === undefined ? undefined : this.addressWithBoot.get(boots.to)) ?? EVERYONE
    const end = (address: Address): { address: string; port: number } => ({
      address: formatAddress(address),
      port: DEFAULT_PORT,
    })
    this.file.add({ atMs, isSent: true, from: end(senderOf(frame)), to: end(to), frame })
  }

  close(): void {
    this.file.close()
  }
}
