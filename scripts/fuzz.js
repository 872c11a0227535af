// Fuzzing guided by V8's block coverage: npm run fuzz [SECONDS] [TARGET]...
// An input that throws or hangs is saved under test/fuzz/found/, where the tests pick it up.
import { mkdirSync, writeFileSync } from 'node:fs'
import { Session } from 'node:inspector/promises'
import { isMainThread, Worker, workerData } from 'node:worker_threads'

const HANG_MS = 10_000
/** Reading the coverage costs more than most inputs do. Only a batch that reaches something new is run again singly. */
const BATCH = 16

// The input in hand, where a second thread can find it if this one never returns.
const shared = workerData ?? {
  name: new Uint8Array(new SharedArrayBuffer(16)),
  state: new Int32Array(new SharedArrayBuffer(8)),
  input: new Uint8Array(new SharedArrayBuffer(2 ** 16)),
}

function fail(cause) {
  const folder = `test/fuzz/found/${Buffer.from(shared.name).toString().trim()}`
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${folder}/${Date.now()}`, shared.input.slice(0, shared.state[1]))
  writeFileSync(2, `${cause}\nThe input is in ${folder}.\n`)
  process.kill(process.pid, 'SIGKILL')
}

async function fuzzFor(seconds, name, inspector) {
  const { fuzz, seeds } = await import(`../test/fuzz/${name}.js`)
  const { mutate } = await import('../test/fuzz/mutate.js')
  shared.name.set(Buffer.from(name.padEnd(16)))
  const run = async (input) => {
    shared.input.set(input)
    shared.state.set([shared.state[0] + 1, input.length])
    await fuzz(input)
  }
  const reachesMore = async (inputs, known) => {
    for (const input of inputs) await run(input)
    const before = known.size
    for (const { url, scriptId, functions } of (await inspector.post('Profiler.takePreciseCoverage')).result) {
      if (!url.includes('/dist/')) continue
      for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
        known.add(`${scriptId} ${startOffset} ${endOffset} ${count > 0}`)
    }
    return known.size > before
  }
  const [corpus, ofBatches, ofInputs, first] = [[...seeds], new Set(), new Set(), shared.state[0]]
  for (const seed of seeds) await reachesMore([seed], ofInputs)
  const ofSeeds = ofInputs.size
  for (const endMs = performance.now() + 1000 * seconds; performance.now() < endMs;) {
    const batch = Array.from({ length: BATCH }, () => mutate(corpus, Math.random))
    if (await reachesMore(batch, ofBatches))
      for (const input of batch) if (await reachesMore([input], ofInputs)) corpus.push(input)
  }
  console.log(
    `${name}: ${shared.state[0] - first} runs in ${seconds} s with no failure; coverage grew from ${ofSeeds} to ${ofInputs.size} features, with ${corpus.length} inputs`,
  )
}

if (isMainThread) {
  const [seconds = '600', ...named] = process.argv.slice(2)
  const inspector = new Session()
  inspector.connect()
  await inspector.post('Profiler.enable')
  await inspector.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })
  process.on('uncaughtException', (error) => fail(error.stack))
  const watchdog = new Worker(new URL(import.meta.url), { workerData: shared })
  for (const name of named.length > 0 ? named : ['frames', 'control', 'socks', 'files'])
    await fuzzFor(Number(seconds), name, inspector)
  await watchdog.terminate()
} else {
  let seen = -1
  setInterval(() => (seen === shared.state[0] ? fail('An input hangs.') : (seen = shared.state[0])), HANG_MS)
}
