/** Long lists of objects, converted and printed without holding the event loop. */
import {TimeSlice, type Clock} from '@weft/core';
import {isJsonObject} from '@weft/database';
import {stringifyJson} from './text.ts';

type Convert<T, U> = (item: T, at: number) => U;

export async function mapInSlices<T, U>(
  clock: Clock,
  items: readonly T[],
  convert: Convert<T, U>,
): Promise<U[]> {
  const slice = new TimeSlice(clock);
  const converted: U[] = [];
  for (const item of items) {
    if (slice.spent) await slice.pause();
    converted.push(convert(item, converted.length));
  }
  return converted;
}

export async function stringifyList<T>(
  clock: Clock,
  items: readonly T[],
  toJson: Convert<T, object>,
): Promise<string> {
  const texts = await mapInSlices(clock, items, (item, at) => stringifyJson(toJson(item, at)));
  return `[${texts.join(',')}]`;
}

const isObjectList = (json: unknown): json is unknown[] => Array.isArray(json) && typeof json[0] === 'object';

/** Whether it has a list of objects in it, and so may be of any size. */
function hasObjectList(json: unknown): boolean {
  if (!isJsonObject(json)) return isObjectList(json);
  if (typeof json.toJSON === 'function') return false;
  for (const name in json) if (hasObjectList(json[name])) return true;
  return false;
}

/** For JSON whose bulk lies in lists of objects, at any depth. */
export async function stringifyInSlices(clock: Clock, json: unknown): Promise<string> {
  const slice = new TimeSlice(clock);
  const whole = (value: unknown): string | undefined =>
    hasObjectList(value) ? undefined : stringifyJson(value ?? null);
  async function inParts(value: unknown): Promise<string> {
    const parts: string[] = [];
    if (Array.isArray(value)) {
      for (const item of value) {
        if (slice.spent) await slice.pause();
        parts.push(whole(item) ?? (await inParts(item)));
      }
      return `[${parts.join(',')}]`;
    }
    for (const [name, field] of Object.entries(value as object))
      if (field !== undefined)
        parts.push(`${JSON.stringify(name)}:${whole(field) ?? (await inParts(field))}`);
    return `{${parts.join(',')}}`;
  }
  return whole(json) ?? inParts(json);
}
