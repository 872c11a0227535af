// An emulation's containers end with it, so they tell whether it is over. Its process id cannot: the process may be in
// another namespace, as when it runs in a container itself, and the number may have been given out again.
import { setTimeout as sleep } from 'node:timers/promises'
import { isRunning } from '../registry.js'
import { docker, EMULATION_LABEL, removeFromEngine } from './docker-engine.js'

/** The containers of an emulation that was just killed take a moment to end. */
const ENDING = { looks: 12, everyMs: 250 }

/** Removes what this user's emulations that are over have left in the engine, and returns its names. */
export async function removeLeftovers(): Promise<string[]> {
  let alive = await withRunningContainers()
  for (let look = 0; look < ENDING.looks && !alive.every(isRunning); look++) {
    await sleep(ENDING.everyMs)
    alive = await withRunningContainers()
  }
  // One that is starting has a network, and no container yet.
  return removeFromEngine((id) => !alive.includes(id) && !isRunning(id))
}

async function withRunningContainers(): Promise<number[]> {
  const flags = ['--filter', `label=${EMULATION_LABEL}`, '--format', `{{.Label "${EMULATION_LABEL}"}}`]
  return (await docker('list the containers', 'container', 'ls', ...flags)).map(Number).filter((id) => id > 0)
}
