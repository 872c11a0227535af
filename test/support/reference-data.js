import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

/** Other projects' files (ns-2, ns-3, BonnMotion, ...), which their licences keep out of this repository. */
export const DATA = process.env.HOPWISE_TEST_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url))

/** Options for a test that reads them. */
export const needsData = { skip: !existsSync(DATA) && 'no reference data: set HOPWISE_TEST_DATA to its folder' }
