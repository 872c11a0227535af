import type { Recording } from '../model.js'
import { button, chooser, html, set, setText } from './dom.js'
import { Pane, type Selection } from './pane.js'

const SPEEDS = ['0.25×', '1×', '4×', '16×', '64×']
const TICK_MS = 50

async function unpack({ textContent }: Element): Promise<Recording> {
  const bytes = Uint8Array.from(atob(textContent), (character) => character.charCodeAt(0))
  return (await new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')),
  ).json()) as Recording
}

/** Shows recorded runs side by side, on one clock. */
export async function replay(header: HTMLElement, main: HTMLElement, packed: Element[]): Promise<void> {
  const recordings = await Promise.all(packed.map(unpack))
  const times = [...new Set(recordings.flatMap(({ snapshots }) => snapshots.map(({ atMs }) => atMs)))].sort(
    (a, b) => a - b,
  )
  const endMs = times.at(-1) ?? 0
  const selection: Selection = { node: recordings[0]?.scene.home ?? '' }
  const select = (change: Partial<Selection>): void => {
    Object.assign(selection, change)
    draw()
  }
  const runs = recordings.map(({ scene, snapshots }) => {
    const pane = new Pane(scene, { select })
    const nodes = snapshots[0]?.nodes ?? []
    if (!scene.ground) pane.map.layout.learn({ nodes, links: snapshots.flatMap(({ links }) => links) })
    const course = { moments: snapshots, fromMs: 0, toMs: endMs || 1, rivals: recordings.map((one) => one.snapshots) }
    return { pane, snapshots, course, inspectable: nodes.map(({ id }) => id) }
  })

  const slider = html('input', { type: 'range', min: 0, max: times.length - 1, value: 0, 'aria-label': 'Time' })
  const [clock, speed] = [html('output', { 'aria-live': 'off' }), chooser('Speed')]
  const play = button('Play', () => setPlaying(player === undefined))
  let player: number | undefined
  const nowMs = (): number => times[slider.valueAsNumber] ?? 0

  function draw(): void {
    const atMs = nowMs()
    setText(clock, `${(atMs / 1000).toFixed(1)} s`)
    set(slider, { 'aria-valuetext': clock.textContent })
    for (const { pane, snapshots, course, inspectable } of runs) {
      const past = snapshots.filter((one) => one.atMs <= atMs)
      const isChosen = ({ id }: { id: string }): boolean => id === selection.node
      const snapshot = past.at(-1)
      const isDown = snapshot?.nodes.find(isChosen)?.isDown
      const tables = isDown ? undefined : past.findLast((one) => one.tables.some(isChosen))?.tables.find(isChosen)
      if (snapshot) pane.show({ snapshot, course, selection, inspectable, tables })
    }
  }

  function setPlaying(isPlaying: boolean): void {
    clearInterval(player)
    player = undefined
    setText(play, isPlaying ? 'Pause' : 'Play')
    if (!isPlaying) return
    let [atMs, tickedMs] = [nowMs() < endMs ? nowMs() : 0, performance.now()]
    player = setInterval(() => {
      atMs += (performance.now() - tickedMs) * parseFloat(speed.select.value)
      tickedMs = performance.now()
      const index = times.findLastIndex((timeMs) => timeMs <= atMs)
      if (atMs >= endMs) setPlaying(false)
      if (index === slider.valueAsNumber) return
      slider.valueAsNumber = index
      draw()
    }, TICK_MS)
  }

  slider.oninput = () => {
    setPlaying(false)
    draw()
  }
  speed.offer(SPEEDS)
  speed.select.value = '1×'
  document.title = `${recordings.map(({ scene }) => scene.title).join(' and ')} – Hopwise`
  header.append(play, slider, clock, speed.element)
  main.classList.toggle('beside', runs.length > 1)
  main.append(...runs.map(({ pane }) => pane.element))
  draw()
}
