import type { NodeStatus } from './types.js'

/** "droppedNoRoute" has the cause "no route". */
export function dropsOf(counters: NodeStatus['counters']): { cause: string; count: number }[] {
  return Object.entries(counters)
    .filter(([name]) => name.startsWith('dropped'))
    .map(([name, count]) => ({ cause: wordsOf(name).slice(1).join(' '), count }))
}

export const wordsOf = (camelCase: string): string[] => camelCase.split(/(?=[A-Z])/).map((word) => word.toLowerCase())
