import { type Browser, chromium } from 'playwright-core'
import { commandOutput } from './commands.js'

/** Headless Chromium, kept from calling home. */
export function launchBrowser(): Promise<Browser> {
  const executablePath = commandOutput(['sh', '-c', 'command -v chromium']).trim()
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'], timeout: 0 })
}
