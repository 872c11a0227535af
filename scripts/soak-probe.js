// Loaded into the soak's daemons. On SIGUSR2 it collects the garbage, and prints what is left.
import { loadLibc } from '#daemon/host/libc.js'

// A daemon loads this once, when it first gets busy, which would look like growth.
await loadLibc('the soak')

process.on('SIGUSR2', () => {
  // The buffers that one collection frees are counted until the next.
  globalThis.gc()
  globalThis.gc()
  const { heapUsed, external } = process.memoryUsage()
  console.error(`live bytes: ${heapUsed + external}`)
})
