// Avahi and others pass over a TUN device, which is always point-to-point and has no broadcast address. So one that
// carries multicast is made in TAP mode, with ARP off. Its Ethernet headers end here, and never cross the mesh.
export const ETHERNET_HEADER_BYTES = 14

const TYPE = { ipv4: Buffer.of(0x08, 0x00), ipv6: Buffer.of(0x86, 0xdd) }

/** A locally administered address. */
export function macOf(ipv4: Buffer): Buffer {
  return Buffer.concat([Buffer.of(0x02, 0x68), ipv4])
}

/** The kernel goes by the IP address for groups, so every frame can be for the device's own address. */
export function inEthernet(packet: Buffer, mac: Buffer): Buffer {
  return Buffer.concat([mac, macOf(Buffer.alloc(4)), packet.readUInt8(0) >> 4 === 4 ? TYPE.ipv4 : TYPE.ipv6, packet])
}
