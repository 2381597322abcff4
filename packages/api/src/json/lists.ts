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

/** For JSON whose bulk lies in lists of objects, a few fields down. */
export async function stringifyInSlices(clock: Clock, json: unknown): Promise<string> {
  if (Array.isArray(json)) return stringifyList(clock, json as object[], item => item);
  if (!isJsonObject(json)) return stringifyJson(json);
  const fields: string[] = [];
  for (const [name, value] of Object.entries(json))
    if (value !== undefined) fields.push(`${JSON.stringify(name)}:${await stringifyInSlices(clock, value)}`);
  return `{${fields.join(',')}}`;
}
