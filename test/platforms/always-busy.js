// Loaded into a daemon with --import. An emulated processor never reaches the rate at which batching starts, so this
// starts it at any rate, and says on standard error what the kernel makes of a batch.
// The daemon must start from run.js, since main.js loads bundled copies of these classes.
import { Batcher } from '#daemon/udp/batcher.js'
import { SegmentedSend } from '#daemon/udp/segmented-send.js'

Batcher.prototype.count = function () {
  this.isBusy = true
  if (!this.hasAsked) void this.askHost()
}

const { send } = SegmentedSend.prototype
const outcomes = new Set()
SegmentedSend.prototype.send = function (...args) {
  const refusal = send.apply(this, args)
  if (!outcomes.has(refusal)) console.error(`a batch was ${refusal ? `refused with ${refusal}` : 'sent'}`)
  outcomes.add(refusal)
  return refusal
}
