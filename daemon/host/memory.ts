// V8 collects garbage only when more is wanted, and the C library keeps what is freed. So a daemon would hold the memory
// of its busiest moment for good. Collecting pauses it, which is why that waits until little is being carried.
import { setFlagsFromString } from 'node:v8'
import { optionalLibc } from './libc.js'

const RETURN_MEMORY = {
  everyMs: 5000,
  /** Sent and received. The keep-alives of all the connections that a node can have stay below this. */
  quietBytesASecond: 250_000,
  /** Since the start, or since memory was last returned. */
  grownBytes: 64e6,
}

export interface MemoryHost {
  /** All that has been sent and received so far. */
  carriedBytes(): number
  residentBytes(): number
  collect(): Promise<void>
  /** A tight heap is collected more often, which only a busy node would feel. */
  keepTight(isTight: boolean): void
}

/** Gives the step that is to be taken every `everyMs`. */
export function memoryReturner(host: MemoryHost): () => Promise<void> {
  const { everyMs, quietBytesASecond, grownBytes } = RETURN_MEMORY
  let [carriedBytes, settledBytes] = [host.carriedBytes(), host.residentBytes()]
  return async () => {
    const before = carriedBytes
    carriedBytes = host.carriedBytes()
    settledBytes = Math.min(settledBytes, host.residentBytes())
    const isQuiet = carriedBytes - before < (quietBytesASecond * everyMs) / 1000
    if (!isQuiet) return host.keepTight(false)
    if (host.residentBytes() - settledBytes < grownBytes) return
    host.keepTight(true)
    await host.collect()
    settledBytes = host.residentBytes()
  }
}

/** Only the inspector's collection also compacts the heap and shrinks it. A session in this process opens no port. */
export async function collect(): Promise<void> {
  const inspector = await import('node:inspector/promises').catch(() => undefined)
  if (!inspector) return
  const session = new inspector.Session()
  session.connect()
  await session.post('HeapProfiler.collectGarbage')
  // V8 deadlocks if a session ends within its own callback.
  await new Promise((resolve) => setImmediate(resolve))
  session.disconnect()
  ;(await optionalLibc())?.trimHeap()
}

let isHeapTight = false

function keepTight(isTight: boolean): void {
  if (isTight === isHeapTight) return
  isHeapTight = isTight
  setFlagsFromString(`--semi-space-growth-factor=${isTight ? 1 : 2}`)
  setFlagsFromString(`--heap-growing-percent=${isTight ? 10 : 0}`)
}

/** Returns what stops it. */
export function returnMemoryWhenQuiet(carriedBytes: () => number): () => void {
  const step = memoryReturner({ carriedBytes, residentBytes: () => process.memoryUsage.rss(), collect, keepTight })
  const timer = setInterval(() => void step().catch(() => undefined), RETURN_MEMORY.everyMs).unref()
  return () => clearInterval(timer)
}
