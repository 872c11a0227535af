import { tunObstacle } from '#tools/emulate/namespaces.js'
import { builtBridge } from '#tools/emulate/wifi/bridge-build.js'
import { lacksNamespaces } from './emulation.js'

export const lacksTaps = () => lacksNamespaces('ping') || tunObstacle() || false

/** A reason to skip a test on ns-3's channel, or else false. A bridge that does not compile is no such reason. */
export async function lacksNs3() {
  const isAbsent = ({ message }) => /is not installed/.test(message) && 'ns-3 is not installed'
  return lacksTaps() || builtBridge().then(() => false, isAbsent)
}
