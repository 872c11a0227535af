export { launchBrowser } from '#tools/benchmarks/browser.js'

/** `problems` collects what the page logs as an error, and what it asks of any other place. */
export async function openPage(browser, url, options) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 860 }, ...options })
  const problems = []
  page.setDefaultTimeout(180_000)
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()))
  page.on('pageerror', (error) => problems.push(error.stack))
  page.on('dialog', (dialog) => problems.push(dialog.message()) && dialog.dismiss())
  page.on('request', (request) => request.url() === url || problems.push(`it asked for ${request.url()}`))
  await page.goto(url)
  return { page, problems }
}
