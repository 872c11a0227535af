// A thread of the pool: it is given the texts of the user's files, and then one job at a time.
import { parentPort, workerData } from 'node:worker_threads'
import { Files } from '../scenario/readers/files.js'
import { type Job, runJob } from './job.js'

// The main thread has read the same files, and given their warnings.
const files = new Files(() => undefined, workerData as Map<string, string>)
parentPort?.on('message', (job: Job) => {
  parentPort?.postMessage(runJob(job, files, (share) => parentPort?.postMessage(share)))
})
