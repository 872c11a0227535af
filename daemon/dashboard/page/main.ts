import { html } from './dom.js'
import { LivePage } from './live.js'
import { replay } from './replay.js'

const [header, main] = [html('header', {}, html('h1', {}, 'Hopwise')), html('main')]
const recordings = [...document.querySelectorAll('script[type="application/gzip"]')]
document.body.append(header, main)
if (recordings.length > 0) void replay(header, main, recordings)
else new LivePage(header, main)
