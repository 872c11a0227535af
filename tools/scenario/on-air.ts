import type { ScenarioEvent, Span } from './model.js'

export function isOnAir(spans: Span[] | undefined, atMs: number): boolean {
  return spans?.some(({ fromMs, toMs }) => fromMs <= atMs && atMs < toMs) ?? true
}

/** A node that is off the air does not run either, so it adds nothing to the overhead, and comes back with no memory. */
export function powerEvents(onAir: Span[][]): ScenarioEvent[] {
  return onAir.flatMap((spans, node): ScenarioEvent[] => [
    ...(isOnAir(spans, 0) ? [] : [{ atMs: 0, kind: 'crash', node } as const]),
    ...spans.flatMap(({ fromMs, toMs }): ScenarioEvent[] => [
      ...(fromMs > 0 ? [{ atMs: fromMs, kind: 'reboot', node } as const] : []),
      { atMs: toMs, kind: 'crash', node },
    ]),
  ])
}
