// A scenario that is written in any format reads back with the same links at every time, and is never taken for another format.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { overridesOf } from '#tools/cli/scenario-flags.js'
import { draftScenario } from '#tools/scenario/draft.js'
import { Qualities } from '#tools/scenario/qualities.js'
import { Files } from '#tools/scenario/readers/files.js'
import { FORMAT_NAMES } from '#tools/scenario/readers/formats.js'
import { resolveScenario } from '#tools/scenario/scenario.js'
import { timeline } from '#tools/scenario/timeline.js'
import { scenarioOf, written } from '../../support/scenarios.js'
import { CONTACT_WRITERS, MAP_WRITERS, TRACE_WRITERS } from '../../support/writers.js'

const RUNS = { seed: 1, numRuns: Number(process.env.HOPWISE_TEST_SEEDS ?? 25) }
const DELIMITERS = [',', ';', '\t', ' ', ', ', '   ']

/** Every change of link, with how much it loses each way. */
function linksOf(scenario, isLossless) {
  const qualities = new Qualities(scenario)
  const loss = (from, to) => (isLossless ? 0 : qualities.of(from, to).loss).toFixed(6)
  return [...timeline(scenario)]
    .filter(({ kind }) => kind === 'link')
    .map(({ atMs, a, b, isUp }) => {
      const pair = [scenario.ids[a], scenario.ids[b]].sort()
      return `${pair} ${isUp ? 'up' : 'down'} at ${(atMs + 0.00123).toFixed(1)}, losing ${loss(a, b)} and ${loss(b, a)}`
    })
    .sort()
}

function readBack(path, files, flags) {
  const scenario = resolveScenario(draftScenario(path, overridesOf(flags), files), 1, files)
  return { scenario, format: files.input(path, flags.format).format }
}

/** Gives the share of the files that were recognised. The others must have asked for their own --format. */
function check(arbitrary, writers, specOf) {
  let [recognised, all] = [0, 0]
  const property = fc.property(arbitrary, fc.constantFrom(...DELIMITERS), (input, delimiter) => {
    const spec = specOf(input)
    for (const [name, title, write, isLossless] of writers) {
      const text = write(input, delimiter)
      const expected = linksOf(scenarioOf(spec), isLossless)
      for (const format of [name, undefined]) {
        let found
        try {
          found = readBack('input', new Files(() => {}, new Map([['input', text]])), {
            format,
            duration: spec.duration,
          })
        } catch (error) {
          const asks = format === undefined && error.message.includes(`(--format ${name})`)
          assert.ok(asks || /may be the counts of nodes and links/.test(error.message), `${error.message}\n${text}`)
        }
        if (found) assert.deepEqual([found.format, linksOf(found.scenario)], [title, expected], `${name}:\n${text}`)
        if (!format) [recognised, all] = [recognised + Number(Boolean(found)), all + 1]
      }
    }
  })
  fc.assert(property, RUNS)
  return recognised / all
}

const coordinate = fc.oneof(
  fc.integer({ min: 0, max: 600 }),
  fc.integer({ min: -9000, max: 60_000 }).map((cm) => cm / 100),
)
const stride = fc.integer({ min: -40, max: 40 })
const traces = fc
  .tuple(fc.integer({ min: 2, max: 5 }), fc.integer({ min: 2, max: 6 }), fc.constantFrom(0.5, 1, 10))
  .chain(([nodes, count, interval]) => {
    const exactly = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length })
    const walks = exactly(fc.tuple(coordinate, coordinate, exactly(fc.tuple(stride, stride), count)), nodes)
    return fc.noBias(walks).map((all) => ({
      ids: all.map((_, node) => String(node)),
      steps: Array.from({ length: count }, (_, step) => ({
        time: step * interval,
        places: all.map(([x, y, strides]) =>
          strides.slice(0, step).reduce((at, by) => [at[0] + by[0], at[1] + by[1]], [x, y]),
        ),
      })),
    }))
  })

function specOfTrace({ ids, steps }) {
  const nodes = ids.map((id, node) => {
    const moves = steps.slice(1).flatMap(({ time, places }, leg) => {
      const [[x, y], [fromX, fromY], from] = [places[node], steps[leg].places[node], steps[leg].time]
      const speed = Math.hypot(x - fromX, y - fromY) / (time - from)
      return speed === 0 ? [] : { at: `${from}s`, x, y, speed: `${speed}m/s` }
    })
    return { id, x: steps[0].places[node][0], y: steps[0].places[node][1], moves }
  })
  return { nodes, duration: `${steps.at(-1).time + 1}s` }
}

const naming = fc.constantFrom(
  String,
  (node) => `${node + 1}`,
  (node) => `n${node}`,
  (node) => `10.0.0.${node}`,
  (node) => 'abcdefg'[node],
)
const pairs = fc
  .tuple(
    fc.uniqueArray(fc.uniqueArray(fc.nat(6), { minLength: 2, maxLength: 2 }), {
      minLength: 2,
      selector: (pair) => `${pair.toSorted()}`,
    }),
    naming,
  )
  .map(([all, name]) => all.map(([a, b]) => ({ a: name(a), b: name(b) })))
const each = (more) =>
  pairs.chain((all) =>
    fc
      .tuple(...all.map((pair) => more.map((extra) => [extra].flat().map((one) => ({ ...pair, ...one })))))
      .map((lists) => lists.flat()),
  )

const maps = each(fc.record({ share: fc.constantFrom(1, 0.98, 0.8, 0.5, 0.25) }))
const specOfMap = (links) => ({
  links: links.map(({ a, b, share }) => ({ between: [a, b], loss: `${100 * (1 - share)}%` })),
})

/** Each lasts two steps or more, since a proximity trace tells the length of a step only by its rows. */
const contacts = each(
  fc
    .array(fc.tuple(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 2, max: 4 })), { minLength: 1, maxLength: 3 })
    .map((spans) => {
      let end = -20
      return spans.map(([gap, length]) => ({ start: (end += 20 * gap), end: (end += 20 * length) }))
    }),
)

function specOfContacts(all) {
  const links = new Map(all.map(({ a, b }) => [`${a} ${b}`, { between: [a, b], up: false }]))
  const events = all.flatMap(({ a, b, start, end }) => [
    { at: `${start}s`, up: [a, b] },
    { at: `${end}s`, down: [a, b] },
  ])
  return { links: [...links.values()], events, duration: '1000s' }
}

t.test('every format has a writer', async (t) => {
  const names = [...TRACE_WRITERS, ...CONTACT_WRITERS, ...MAP_WRITERS].map(([name]) => name)
  t.same([...new Set(names)].sort(), FORMAT_NAMES.toSorted())
})

for (const [kind, arbitrary, writers, specOf] of [
  ['movement', traces, TRACE_WRITERS, specOfTrace],
  ['contacts', contacts, CONTACT_WRITERS, specOfContacts],
  ['maps', maps, MAP_WRITERS, specOfMap],
]) {
  t.test(kind, async (t) => {
    const share = check(arbitrary, writers, specOf)
    t.ok(share > 0.85, `${Math.round(100 * share)}% need no --format`)
  })

  t.test(`${kind}, however the file was saved`, async (t) => {
    const [input] = fc
      .sample(arbitrary, { seed: 1, numRuns: 20 })
      .sort((a, b) => JSON.stringify(b).length - JSON.stringify(a).length)
    const forms = {
      'a mark, CRLF and blank lines': (text) => `\ufeff\r\n${text.replaceAll('\n', '\r\n\r\n')}`,
      'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      'a title': (text) => `Field trial of 3 May, second run\n\n${text}`,
    }
    const { duration } = specOf(input)
    for (const [name, , write, isLossless] of writers) {
      for (const [form, save] of Object.entries(forms)) {
        const path = written(t, save(write(input, ';')))
        const read = () => linksOf(readBack(path, new Files(() => {}), { duration }).scenario)
        t.same(read(), linksOf(scenarioOf(specOf(input)), isLossless), `${name} with ${form}`)
      }
    }
  })
}
