// Loading modules makes V8 grow its young generation and start its optimising compiler, and it keeps the memory of
// both. A daemon may then idle for weeks on a small host, so it puts them off until there is traffic to need them.
import { setFlagsFromString } from 'node:v8'

export function loadFrugally(): void {
  setFlagsFromString('--semi-space-growth-factor=1')
  setFlagsFromString('--no-opt')
}

export function loaded(): void {
  setFlagsFromString('--semi-space-growth-factor=2')
  setFlagsFromString('--opt')
}
