// Refreshes docs/results.md from what `hopwise reproduce` has written: npm run bench:results -- FOLDER...
// Each experiment's part lies between <!-- results: NAME --> and <!-- end -->. The charts that the page shows are copied too.
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { format, resolveConfig } from 'prettier'

const PAGE = fileURLToPath(new URL('../docs/results.md', import.meta.url))

const row = (cells) => `| ${cells.map((cell) => String(cell).replaceAll('|', '\\|')).join(' | ')} |`
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map(row).join('\n')

function partOf({ setup, claims, tables = [] }, seeds) {
  if (claims.length === 0) return [setup, ...tables.map(({ head, rows }) => table(head, rows))]
  const rows = claims.map(({ claim, paper, ours, verdict }) => [claim, paper, ours, verdict])
  return [
    `${setup} Seeds 1 to ${seeds}.`,
    table(['Claim', 'The paper', 'Ours', 'Verdict'], rows),
    claims.flatMap(({ claim, cause }) => (cause ? `- **${claim}.** ${cause}` : [])).join('\n'),
    ...tables.flatMap(({ caption, head, rows: cells }) => [caption, table(head, cells)]),
  ]
}

const folders = process.argv.slice(2)
if (folders.length === 0) throw new Error('name the folders that "hopwise reproduce --out" has written')
let page = readFileSync(PAGE, 'utf8')
for (const folder of folders) {
  const { seeds, experiments } = JSON.parse(readFileSync(join(folder, 'summary.json'), 'utf8'))
  for (const experiment of experiments) {
    const place = new RegExp(`(<!-- results: ${experiment.name} -->).*?(<!-- end -->)`, 's')
    if (!place.test(page)) throw new Error(`${PAGE} has no <!-- results: ${experiment.name} -->`)
    page = page.replace(place, (_, start, end) =>
      [start, ...partOf(experiment, seeds), end].filter(Boolean).join('\n\n'),
    )
  }
  for (const [, chart] of page.matchAll(/\]\(charts\/([\w-]+\.svg)\)/g)) {
    if (existsSync(join(folder, chart))) copyFileSync(join(folder, chart), join(PAGE, '../charts', chart))
  }
}
writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }))
