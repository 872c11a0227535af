// How a platform run reports: a line for each step, and PASS or FAIL at the end.
import { lacks } from '../support/cli.js'

/** `work` may return a remark. */
export async function step(title, work) {
  try {
    const remark = await work()
    console.log(`ok - ${title}${typeof remark === 'string' ? `: ${remark}` : ''}`)
  } catch (error) {
    console.log(`not ok - ${title}`)
    throw error
  }
}

/** `programs` gives the Debian package of each program. */
export function need(programs) {
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('this needs Debian 12 on x64')
  const missing = Object.entries(programs).flatMap(([program, name]) => (lacks(program) ? name : []))
  if (missing.length > 0) throw new Error(`install what it needs: sudo apt-get install ${missing.join(' ')}`)
}

export async function conclude(name, work) {
  try {
    await work()
    console.log(`PASS ${name}`)
    process.exit(0)
  } catch (error) {
    console.log(`${error.message}\nFAIL ${name}`)
    process.exit(1)
  }
}
