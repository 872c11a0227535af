#!/usr/bin/env node
import { loadFrugally } from './frugal.js'

if (process.argv[2] === 'daemon') loadFrugally()
await import('./run.js')
