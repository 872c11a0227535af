/** For lists that have an item for each node. */
export function at<Item>(items: Item[], index: number): Item {
  const item = items[index]
  if (item === undefined) throw new RangeError(`there is no node ${index}`)
  return item
}
