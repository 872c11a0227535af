// Two rules for ESLint, which keep the source's folders in order. Both count every kind of import: of types, dynamic
// ones and re-exports too.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import ts from 'typescript'

/** The project's own files that a text imports, each with the place of its name. */
function importsOf(file, text) {
  return ts
    .preProcessFile(text, true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ target: join(dirname(file), fileName).replace(/\.js$/, '.ts'), pos }))
}

/** Where two paths part: the folder that holds both, and the entry of it that each lies in. */
function fork(file, target) {
  const [ours, theirs] = [file.split(sep), target.split(sep)]
  const depth = ours.findIndex((part, index) => part !== theirs[index])
  return { parent: ours.slice(0, depth).join(sep), from: ours[depth], to: theirs[depth] }
}

/** A rule that is asked about each import, and answers with a complaint or nothing. */
const importRule = (schema, judgeFor) => ({
  meta: { type: 'problem', schema },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context
      const judge = judgeFor(context)
      for (const { target, pos } of importsOf(filename, sourceCode.text)) {
        const message = target !== filename && judge(fork(filename, target))
        if (message) context.report({ loc: sourceCode.getLocFromIndex(pos), message })
      }
    },
  }),
})

/** Its option gives, for some folders, their layers from the top down. An entry imports only from lower layers. */
const layers = importRule([{ type: 'object' }], ({ cwd, options: [folders] }) => ({ parent, from, to }) => {
  const name = relative(cwd, parent).replaceAll(sep, '/') || '.'
  const order = folders[name]
  if (!order) return undefined
  const layerOf = (entry) => order.findIndex((layer) => layer.split(' ').includes(entry))
  const stray = [from, to].find((entry) => layerOf(entry) < 0)
  if (stray) return `${name}/${stray} is in no layer: put it into a folder, or give it a layer in eslint.config.js.`
  return layerOf(to) <= layerOf(from) && `${from} may not import ${to}. The layers are: ${order.join(' > ')}.`
})

const isFolder = (entry) => !entry.endsWith('.ts')

/** The other entries of `parent` that one of them imports, as it is on disk. */
function readSiblings(parent, entry) {
  const path = join(parent, entry)
  try {
    const files = isFolder(entry) ? readdirSync(path, { recursive: true }).map((name) => join(path, name)) : [path]
    const forks = files
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) => importsOf(file, readFileSync(file, 'utf8')).map(({ target }) => fork(file, target)))
    return new Set(forks.filter((one) => one.parent === parent).map(({ to }) => to))
  } catch (error) {
    // The type checker reports an import of what is not there.
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return new Set()
    throw error
  }
}

/** An editor keeps this process for days, so what was read is not kept for long. */
const KEEP_MS = 30_000
const read = new Map()

function siblingsOf(parent, entry) {
  const path = join(parent, entry)
  if (!(read.get(path)?.untilMs > Date.now()))
    read.set(path, { siblings: readSiblings(parent, entry), untilMs: Date.now() + KEEP_MS })
  return read.get(path).siblings
}

/** No folder is in a ring of imports with its siblings, be they folders or files. */
const noCycle = importRule([], () => ({ parent, from, to }) => {
  const [paths, seen] = [[[from, to]], new Set()]
  for (const path of paths) {
    const [last, hasFolder] = [path.at(-1), path.some(isFolder)]
    if (last === from && hasFolder) return `A cycle between folders: ${path.join(' -> ')}.`
    if (last === from || seen.has(`${last} ${hasFolder}`)) continue
    seen.add(`${last} ${hasFolder}`)
    for (const next of siblingsOf(parent, last)) paths.push([...path, next])
  }
  return undefined
})

export default { rules: { layers, 'no-cycle': noCycle } }
