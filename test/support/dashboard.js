import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'
import { WebSocket } from 'ws'

/** Unlike `fetch`, this can set Host and Origin. */
export async function ask(url, headers = {}) {
  const [response] = await once(get(url, { headers }), 'response')
  return { status: response.statusCode, headers: response.headers, body: await text(response) }
}

/** A client of the feed, as the page is. It rejects if it is refused. */
export async function openFeed(t, url, headers = {}) {
  const { host, search } = new URL(url)
  const ws = new WebSocket(`ws://${host}/feed${search}`, { headers })
  const feed = { ws, snapshots: [], answers: [] }
  t.teardown(() => ws.terminate())
  ws.on('message', (data) => {
    const message = JSON.parse(data)
    if (message.type === 'done') feed.answers.shift()(message.error)
    else if (message.type === 'scene') Object.assign(feed, message)
    else feed.snapshots.push((feed.snapshot = message.snapshot))
  })
  await once(ws, 'open')
  ws.on('error', () => {})
  /** Resolves to the error, if there is one. */
  feed.command = (command) =>
    new Promise((resolve) => {
      feed.answers.push(resolve)
      ws.send(typeof command === 'string' ? command : JSON.stringify(command))
    })
  return feed
}

export const urlIn = ({ output }) => /dashboard is at (http[^\s"]+)/.exec(output.stderr)[1]
