import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import type { Recording } from './model.js'

/** The whole page in one file. With recordings it replays them, and with none it calls the server that it came from. */
export function pageDocument(recordings?: Recording[]): string {
  const [script = '', style = ''] = ['js', 'css'].map((type) =>
    readFileSync(new URL(`page/main.${type}`, import.meta.url), 'utf8'),
  )
  const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:; connect-src 'self'`
  // As base64, no text of the user's can end its element.
  const data = (recordings ?? []).map(
    (one) => `<script type="application/gzip">${gzipSync(JSON.stringify(one)).toString('base64')}</script>`,
  )
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Hopwise</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
${data.join('\n')}
<script>${script}</script>
</body>
</html>
`
}
