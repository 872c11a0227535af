// Runs the manual's examples as a new user would: node scripts/check-docs.js PROJECT [PAGE]...
// PROJECT is a folder in which Hopwise has been installed. Each page is one shell script, which runs as root in
// namespaces of its own, with a made-up wlan0. Comments before a block steer it:
//   <!-- setup: COMMANDS -->                  what the text takes for granted; check-docs.sh has the helpers
//   <!-- check: skip, REASON -->
//   <!-- check: on pi4 -->                    on the second host
//   <!-- check: until stopped -->             it must still be running after a while
//   <!-- check: scenario --> or config        for YAML
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

const PARTS = /<!-- (?<comment>setup|check): (?<words>.*?) -->|^```(?<language>\w+)\n(?<code>.*?)^```/gms
const PAGE_TIMEOUT_MS = 1_200_000

const own = (path) => fileURLToPath(new URL(path, import.meta.url))
const quoted = (words) => `'${words.replaceAll("'", `'\\''`)}'`

function commandsFor(language, code, how = '') {
  const saved = (name) => `printf %s ${quoted(code)} >${name}`
  if (how.startsWith('skip, ')) return ''
  const commands = {
    sh: code,
    'sh on pi4': `pi4 bash -ec ${quoted(code)}`,
    'sh until stopped': `keeps_running bash -ec ${quoted(code)}`,
    js: `${saved('example.js')}; node example.js | grep .`,
    'yaml scenario': `${saved('example.yaml')}; hopwise sim example.yaml`,
    'yaml config': `${saved('example.yaml')}; hopwise keygen mesh.key; keeps_running hopwise daemon --config example.yaml --control example.sock`,
  }[`${language} ${how}`.trim()]
  if (commands === undefined) throw new Error(`there is no way to check this block of ${language}:\n${code}`)
  return commands
}

function scriptOf(markdown) {
  let how
  return [...markdown.matchAll(PARTS)].flatMap(({ groups: { comment, words, language, code } }) => {
    const commands = comment === 'setup' ? words : comment ? '' : commandsFor(language, code, how)
    if (comment !== 'setup') how = words
    return commands || []
  })
}

const [project, ...named] = process.argv.slice(2).map((path) => resolve(path))
const installed = join(project, 'node_modules/hopwise')
const all = ['README.md', ...readdirSync(join(installed, 'docs')).map((name) => `docs/${name}`)]
const pages = named.length > 0 ? named : all.filter((name) => name.endsWith('.md')).map((name) => join(installed, name))

await Promise.all(
  pages.map(async (page) => {
    const script = scriptOf(readFileSync(page, 'utf8'))
    if (script.length === 0) return
    const home = mkdtempSync(join(project, 'home-'))
    writeFileSync(
      join(home, 'page.sh'),
      [`source ${quoted(own('check-docs.sh'))}`, ...script, 'none_failed'].join('\n'),
    )
    const env = {
      HOME: home,
      PATH: `${project}/node_modules/.bin:${process.env.PATH}`,
      FIXTURES: own('../test/fixtures'),
    }
    const namespaces = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc']
    const options = {
      cwd: home,
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
      timeout: PAGE_TIMEOUT_MS,
      killSignal: 'SIGKILL',
    }
    const child = spawn('unshare', [...namespaces, 'bash', 'page.sh'], options)
    const [output, [status]] = await Promise.all([text(child.stdout), once(child, 'close')])
    console.log(status === 0 ? `ok ${page}` : `${output.slice(-4000)}\nnot ok ${page}`)
    if (status !== 0) process.exitCode = 1
  }),
)
