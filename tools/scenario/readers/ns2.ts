import type { Reader } from './input.js'
import { readNs2Movement } from './ns2-movement.js'
import { readNs2Traffic } from './ns2-traffic.js'

export const ns2: Reader = {
  name: 'ns2',
  summary: 'Tcl for ns-2',
  recognise: (source) => (/^(\$(?!schema)|set\s)/i.test(source.firstLines()[0]?.text ?? '') ? 'surely' : undefined),
  read(source) {
    const text = source.text()
    const isTraffic = /^[^#\n]*(\[ *new +(agent|application)|create-connection)/im.test(text)
    return (isTraffic ? readNs2Traffic : readNs2Movement)(text, source.path, source.remarks.warn)
  },
}
