// Loaded into the soak's daemons. On SIGUSR2 it collects the garbage, and prints what is left.
process.on('SIGUSR2', () => {
  globalThis.gc()
  const { heapUsed, external } = process.memoryUsage()
  console.error(`live bytes: ${heapUsed + external}`)
})
