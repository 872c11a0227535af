import { availableParallelism } from 'node:os'

/** Works through the items, a few at a time. After a failure it starts no more, and waits for those that run. */
export async function inTurns<Item>(
  items: Item[],
  work: (item: Item) => Promise<unknown>,
  atOnce = 2 * availableParallelism(),
): Promise<void> {
  const waiting = items.toReversed()
  const failures: unknown[] = []
  const worker = async (): Promise<void> => {
    while (waiting.length > 0 && failures.length === 0)
      await work(waiting.pop() as Item).catch((error: unknown) => failures.push(error))
  }
  await Promise.all(Array.from({ length: atOnce }, worker))
  if (failures.length > 0) throw failures[0]
}
