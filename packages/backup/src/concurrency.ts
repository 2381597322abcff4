/** The results in order, with up to `width` being worked on. */
export async function* mapAhead<From, To>(
  source: AsyncIterable<From>,
  width: number,
  work: (item: From) => Promise<To>,
): AsyncGenerator<To, void> {
  const pending: Promise<To>[] = [];
  for await (const item of source) {
    const result = work(item);
    result.catch(() => {}); // It is dropped unheard if an earlier one fails.
    if (pending.push(result) >= width) yield pending.shift()!;
  }
  for (const result of pending) yield result;
}

/** Works through each key's items, `width` of them at a time, and all keys at once. The first failure rejects. */
export async function inLanes<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => unknown,
  width: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const lanes = [...Map.groupBy(items, keyOf).values()].map(lane => lane.values());
  const drain = async (lane: Iterable<Item>): Promise<void> => {
    for (const item of lane) await work(item);
  };
  await Promise.all(lanes.flatMap(lane => Array.from({length: width}, () => drain(lane))));
}

export async function gather<Item>(source: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of source) items.push(item);
  return items;
}
