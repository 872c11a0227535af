import type { Findings } from './papers/experiment.js'
import { drawChart } from './report/chart.js'
import { type Markup, markup } from './report/markup.js'

export interface Section extends Findings {
  name: string
  title: string
  source: string
}

export function table(head: string[], rows: (string | number | Markup)[][]): Markup {
  return markup`<div class="wide"><table><thead><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>
<tbody>${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`)}</tbody></table></div>`
}

function section({ name, title, source, setup, claims, tables = [], charts }: Section): Markup {
  const rows = claims.map(({ claim, paper, ours, verdict }) => {
    return [claim, paper, ours, markup`<b class="${verdict.split(' ')[0]}">${verdict}</b>`]
  })
  return markup`<section id="${name}"><h2>${title}</h2><p><i>${source}</i></p><p>${setup}</p>
${rows.length > 0 ? table(['Claim', 'The paper', 'Ours', 'Verdict'], rows) : ''}
${claims.map(({ claim, cause }) => cause && markup`<p><b>${claim}.</b> ${cause}</p>`)}
${tables.map(({ caption, head, rows: cells }) => [caption && markup`<p>${caption}</p>`, table(head, cells)])}
<div class="charts">${charts.map(drawChart)}</div></section>\n`
}

/** One page that needs nothing else: no script, font or image from elsewhere. */
export function htmlPage(title: string, body: Markup): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
body { font: 15px/1.5 sans-serif; color: #222; background: #fff; max-width: 82rem; margin: 0 auto; padding: 1rem 1.5rem }
p { max-width: 55rem } nav a { margin-right: 1rem } h2 { margin-top: 3rem; border-bottom: 1px solid #ccc }
.wide { overflow-x: auto; margin: 1rem 0 } table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem 0; border-bottom: 1px solid #e4e4e4 }
.charts { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(min(100%, 30rem), 1fr)) }
.reproduced { color: #00694c } .partly { color: #8a5f00 } .not { color: #b03a00 }
</style></head><body><h1>${title}</h1>
${body}</body></html>
`.text
}

export function htmlReport(sections: Section[], note: string): string {
  const links = sections.map(({ name }) => markup`<a href="#${name}">${name}</a> `)
  return htmlPage(
    "Hopwise: the papers' experiments",
    markup`<p>${note}</p><nav>${links}</nav>\n${sections.map(section)}`,
  )
}
