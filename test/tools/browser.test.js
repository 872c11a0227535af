import { once } from 'node:events'
import { chmodSync, existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { launchBrowser, openPage } from '../support/browser.js'
import { eventually, hopwise, lacks, scratch } from '../support/cli.js'
import { urlIn } from '../support/dashboard.js'
import { startEmulation } from '../support/emulation.js'
import { startCommand, startDaemon } from '../support/nodes.js'
import { written } from '../support/scenarios.js'

const HOSTILE = '</script><img src=x onerror=alert(1)>\x1b[2J'

const diamond = (t, extra) =>
  written(
    t,
    JSON.stringify({
      version: 1,
      duration: '3600s',
      nodes: [
        { id: 'west', x: 0, y: 0 },
        { id: 'north', x: 180, y: 140 },
        { id: 'south', x: 180, y: -140 },
        { id: 'east', x: 360, y: 0 },
        { id: HOSTILE, x: -200, y: 0 },
      ],
      radio: { rate: '1mbit' },
      flows: [{ from: 'west', to: 'east' }],
      ...extra,
    }),
    'diamond.json',
  )

/** How many pixels of the goodput chart have the colour of a mark. */
const marked = (pane, mark) =>
  pane
    .locator('canvas')
    .first()
    .evaluate((canvas, name) => {
      const hex = canvas.ownerDocument.defaultView.getComputedStyle(canvas).getPropertyValue(name).trim()
      const wanted = hex.match(/\w\w/g).map((pair) => parseInt(pair, 16))
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height)
      return data.filter((_, at) => at % 4 === 0 && wanted.every((one, part) => Math.abs(data[at + part] - one) < 8))
        .length
    }, `--${mark}`)

t.test('in Chromium', { skip: lacks('chromium') }, async (t) => {
  const browser = await launchBrowser()
  t.teardown(() => browser.close())

  await t.test('an emulation is shown, and obeys', async (t) => {
    const emulation = await startEmulation(t, [diamond(t), '--dashboard', '0'])
    const { page, problems } = await openPage(browser, urlIn(emulation))
    t.teardown(() => page.close())
    const links = async () => (await emulation.run('link', 'list')).stdout
    const routeIs = (text) => page.locator('.path', { hasText: text }).waitFor()
    const centreOf = async (name) => {
      const { x, y, width, height } = await page.getByLabel(`Node ${name}`).locator('.dot').boundingBox()
      return [x + width / 2, y + height / 2]
    }
    await routeIs(/^Route: west › (north|south) › east/)
    const [used, spare] = (await page.textContent('.path')).includes('north') ? ['north', 'south'] : ['south', 'north']
    const [drawn, marks] = [await page.getAttribute('polyline.route', 'points'), await marked(page, 'rerouted')]

    const ends = [await centreOf(used), await centreOf('east')]
    await page.mouse.click((ends[0][0] + ends[1][0]) / 2, (ends[0][1] + ends[1][1]) / 2)
    await routeIs(`Route: west › ${spare} › east`)
    t.not(await page.getAttribute('polyline.route', 'points'), drawn, 'cutting the link in use redraws the route')
    await t.resolves(
      eventually(async () => (await marked(page, 'rerouted')) > marks),
      'and marks the chart',
    )
    t.equal(await page.locator('.link.cut').count(), 1)

    await page.mouse.move(...(await centreOf(spare)))
    await page.mouse.down()
    await page.mouse.move(...(await centreOf(HOSTILE.slice(0, 12))), { steps: 4 })
    await page.mouse.up()
    await routeIs(/\(frozen\)/)
    t.notMatch(await links(), `${spare} - east`, 'a node that is dragged away loses its link')
    await t.resolves(
      eventually(async () => (await marked(page, 'frozen')) > 0),
      'and the freeze is marked',
    )
    await page.getByText('Let go').press('Enter')
    await routeIs(new RegExp(`› ${spare} › east$`))

    await page.getByLabel('Node', { exact: true }).selectOption(used)
    await page.getByLabel('Heal the link to east').press('Enter')
    await page.locator('.link.cut').waitFor({ state: 'detached' })
    for (let step = 0; step < 6; step++) await page.getByLabel(`Node ${used}`).press('ArrowLeft')
    await t.resolves(
      eventually(async () => !(await links()).includes(`${used} - east`)),
      'the keyboard moves a node',
    )

    await page.getByLabel('From', { exact: true }).selectOption(HOSTILE)
    await page.getByLabel('To', { exact: true }).selectOption(HOSTILE)
    await page.getByText('Start a flow').click()
    await page.getByRole('alert').getByText('two different nodes').waitFor()
    await page.getByLabel('To', { exact: true }).selectOption('west')
    await page.getByLabel('Transport').selectOption('tpa')
    await page.getByText('Start a flow').click()
    await page.locator('.flows button', { hasText: /tpa, [1-9]/ }).click()
    t.match(await page.textContent('.path'), HOSTILE, 'a hostile name is shown as text')
    await page.getByText('Stop', { exact: true }).click()
    await page.getByText('tpa, closed').waitFor()

    await page.setViewportSize({ width: 360, height: 640 })
    await page.emulateMedia({ colorScheme: 'dark' })
    await page.waitForFunction('document.documentElement.scrollWidth <= 360')
    t.equal(await page.evaluate('getComputedStyle(document.body).backgroundColor'), 'rgb(16, 20, 27)')
    t.equal(await page.locator('img').count(), 0)
    t.notOk((emulation.output.stderr + (await links())).includes('\x1b'))
    t.same(problems, [])
  })

  await t.test("a daemon's page reconnects, and a page of another origin gets nothing", async (t) => {
    const first = await startDaemon(t, 'first', [], ['--dashboard', '0'])
    const { host, port } = new URL(urlIn(first))
    const { page } = await openPage(browser, urlIn(first))
    await page.getByRole('heading', { name: 'Node first' }).waitFor()
    first.child.kill('SIGTERM')
    await Promise.all([first.done, page.getByText('Not connected').waitFor()])
    await startDaemon(t, 'second', [], ['--dashboard', port])
    await page.getByRole('heading', { name: 'Node second' }).waitFor()

    const other = createServer((_, response) => response.end('another site')).listen(0, '127.0.0.1')
    t.teardown(() => other.close().closeAllConnections())
    await once(other, 'listening')
    await page.goto(`http://127.0.0.1:${other.address().port}/`)
    const outcomes = await page.evaluate(
      (at) =>
        Promise.all([
          fetch(`http://${at}/topology`).then(
            () => 'read',
            () => 'refused',
          ),
          new Promise((resolve) => {
            Object.assign(new WebSocket(`ws://${at}/feed`), {
              onopen: () => resolve('open'),
              onerror: () => resolve('refused'),
            })
          }),
        ]),
      host,
    )
    t.same(outcomes, ['refused', 'refused'])
  })

  await t.test('a replay shows two transports side by side, offline, and changes no result', async (t) => {
    const events = [
      { at: '3s', partition: ['east'] },
      { at: '5s', heal: true },
    ]
    const args = ['sim', diamond(t, { duration: '8s', events }), '--transport', 'hopwise,reno', '--json']
    const path = join(scratch(t), 'replay.html')
    const [plain, recorded] = await Promise.all([hopwise(args), hopwise([...args, '--replay', path])])
    t.equal(recorded.stdout, plain.stdout)
    const { page, problems } = await openPage(browser, pathToFileURL(path).href, { offline: true })
    const slider = page.getByRole('slider')
    await slider.fill('20')
    t.same(await page.locator('h2').allTextContents(), ['hopwise', 'reno'])
    t.match(await page.locator('.path').allTextContents(), [/^Route: west › \w+ › east$/, /^Route: west › \w+ › east$/])
    await slider.fill('45')
    t.same(await page.locator('.path').allTextContents(), ['No route (frozen)', 'No route'])
    t.ok((await marked(page.locator('.pane').first(), 'frozen')) > 0)
    t.equal(await marked(page.locator('.pane').last(), 'frozen'), 0)
    await page.getByLabel('Speed').selectOption('16×')
    await page.getByText('Play').click()
    await page.locator('output', { hasText: '8.0 s' }).waitFor()
    t.equal(await page.locator('img').count(), 0)
    t.same(problems, [])
  })
})

t.test('the demo opens its dashboard in the browser that the user has named', async (t) => {
  const opened = join(scratch(t), 'opened')
  const BROWSER = written(t, `#!/bin/sh\necho "$1" >${opened}.part && mv ${opened}.part ${opened}\n`, 'browser')
  chmodSync(BROWSER, 0o755)
  const demo = await startCommand(t, ['demo', '--dashboard'], /dashboard is at/, { env: { BROWSER } })
  await eventually(() => existsSync(opened))
  t.equal(readFileSync(opened, 'utf8').trim(), urlIn(demo))
})
