import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { type Binding, hostAddresses } from './interfaces.js'

/**
 * The interface that the host's routes choose for a binding's IPv4 subnet, if that is not the binding's own: a second
 * one on the same subnet, or a VPN that claims it. Other systems than Linux choose by the source address.
 */
export async function divertedTo({ device, sample }: Binding, all = hostAddresses()): Promise<string | undefined> {
  if (sample === undefined || process.platform !== 'linux') return undefined
  const source = await sourceAddressFor(sample)
  const owners = all.filter(({ address }) => address === source)
  return owners.some((owner) => owner.device === device) ? undefined : owners[0]?.device
}

/** Connecting a UDP socket looks the route up, and sends nothing. Undefined if there is none. */
async function sourceAddressFor(destination: string): Promise<string | undefined> {
  const socket = createSocket('udp4')
  try {
    const connected = once(socket, 'connect')
    socket.connect(9, destination)
    await connected
    return socket.address().address
  } catch {
    return undefined
  } finally {
    socket.close()
  }
}
