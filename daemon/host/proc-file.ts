import { readFileSync } from 'node:fs'

/** A file under /proc. Empty where there is none, as on any system but Linux. */
export function procFile(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8')
  } catch {
    return ''
  }
}
