#!/usr/bin/env node
import { loadFrugally } from './frugal.js'

if (process.argv[2] === 'daemon') loadFrugally()
// `run.js` and what it imports, which the build joins into a few files. They load in two thirds of the time.
await import(new URL('bundle/run.js', import.meta.url).href)
