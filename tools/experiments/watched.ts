import { writeFileSync } from 'node:fs'
import { pageDocument } from '../../daemon/dashboard/document.js'
import { causeOf } from '../../daemon/host/system-error.js'
import { inputError } from '../../daemon/host/text-file.js'
import { AirCapture } from '../sim/air-capture.js'
import { Recorder } from '../sim/recorder.js'
import { simulate } from '../sim/simulate.js'
import { scenarioOfJob } from './job.js'
import type { PoolSetup } from './pool.js'
import type { SweepJob } from './sweep.js'

const MAX_REPLAYED_RUNS = 4

export function checkOneRun(flag: string, runs: number): void {
  if (runs !== 1) throw inputError(flag, `it takes one run, and there are ${runs}: name one transport and one seed`)
}

/** Runs jobs one by one in this thread, and writes their replay or their capture. */
export function runWatched(
  jobs: SweepJob[],
  { replay, capture: capturePath }: { replay?: string | undefined; capture?: string | undefined },
  { files, onOutcome, onProgress }: PoolSetup<SweepJob>,
): void {
  if (capturePath !== undefined) checkOneRun('--capture', jobs.length)
  if (jobs.length > MAX_REPLAYED_RUNS)
    throw inputError('--replay', `it shows up to ${MAX_REPLAYED_RUNS} runs side by side, and there are ${jobs.length}`)
  // A path that cannot be written is found before the runs, and a file that is there is kept until after them.
  if (replay !== undefined) write(replay, '', 'a')
  const capture = capturePath === undefined ? undefined : new AirCapture(capturePath, files.warn)
  const hasSeeds = new Set(jobs.map(({ seed }) => seed)).size > 1
  const recordings = jobs.flatMap((job, done) => {
    const scenario = scenarioOfJob(job, files)
    const varied = Object.entries({ ...job.parameters, ...(hasSeeds && { seed: job.seed }) })
    const title = [job.transport, ...varied.map((pair) => pair.join(' '))].join(', ')
    const recorder = replay === undefined ? undefined : new Recorder(scenario, title)
    onOutcome(job, simulate(scenario, { ...job, recorder, capture, onProgress: (share) => onProgress(done + share) }))
    return recorder?.recording ?? []
  })
  capture?.close()
  if (replay !== undefined) write(replay, pageDocument(recordings), 'w')
}

function write(path: string, text: string, flag: 'a' | 'w'): void {
  try {
    writeFileSync(path, text, { flag })
  } catch (error) {
    throw inputError(path, `the replay cannot be written: ${causeOf(error)}`)
  }
}
