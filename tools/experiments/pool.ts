import { Worker } from 'node:worker_threads'
import type { Files } from '../scenario/readers/files.js'
import { type Outcome, sum } from '../sim/results.js'
import { type Job, runJob } from './job.js'

export interface PoolSetup<Task> {
  files: Files
  threads: number
  /** In the order in which the jobs finish. */
  onOutcome: (task: Task, outcome: Outcome) => void
  /** How many are done, with fractions for those that are running. */
  onProgress: (done: number) => void
}

export async function runJobs<Task extends Job>(tasks: Task[], setup: PoolSetup<Task>): Promise<void> {
  const { files, onOutcome, onProgress } = setup
  const threads = Math.min(setup.threads, tasks.length)
  if (threads <= 1) {
    tasks.forEach((task, done) =>
      onOutcome(
        task,
        runJob(task, files, (share) => onProgress(done + share)),
      ),
    )
    return
  }
  const workers = Array.from(
    { length: threads },
    () => new Worker(new URL('worker.js', import.meta.url), { workerData: files.texts }),
  )
  const shares = workers.map(() => 0)
  let [started, done] = [0, 0]
  const keepBusy = async (worker: Worker, index: number): Promise<void> => {
    for (let task = tasks[started++]; task; task = tasks[started++]) {
      const outcome = await runOn(worker, task, (share) => {
        shares[index] = share
        onProgress(done + sum(shares))
      })
      shares[index] = 0
      done++
      onOutcome(task, outcome)
    }
  }
  try {
    await Promise.all(workers.map(keepBusy))
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()))
  }
}

function runOn(worker: Worker, job: Job, onProgress: (share: number) => void): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const onMessage = (message: Outcome | number): void => {
      if (typeof message === 'number') return onProgress(message)
      worker.off('message', onMessage).off('error', reject)
      resolve(message)
    }
    worker.on('message', onMessage).once('error', reject).postMessage(job)
  })
}
