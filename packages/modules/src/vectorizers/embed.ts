import {hash} from 'node:crypto';
import {TimeSlice, type Vector} from '@weft/core';
import type {Calling} from '../calling/index.ts';
import type {Input} from '../vectorizer.ts';
import {Batches} from './batches.ts';
import type {Job} from './exchange.ts';
import {copyOf} from './replies.ts';

/**
 * Gives each input its vector or its error. Equal inputs are sent once, and cached ones not at all.
 *
 * An input's key hashes the request that would carry it alone: address, headers, credentials and body. So no
 * setting can be left out of the key, and a caller with another key or another address shares no entry.
 */
export async function embed(
  calling: Calling,
  job: Job,
  inputs: readonly Input[],
): Promise<(Vector | Error)[]> {
  const {exchange, endpoint} = job;
  const revision = calling.cache && exchange.revision ? await exchange.revision() : '';
  const cache = revision === undefined ? undefined : calling.cache;
  const scope = `${job.module} ${endpoint.identity} ${revision} `;

  const slice = new TimeSlice(calling.env.clock);
  const keys: string[] = [];
  const distinct = new Map<string, Input>();
  for (const input of inputs) {
    if (slice.spent) await slice.pause();
    const key = hash('sha256', scope + JSON.stringify(exchange.request([input])), 'base64url');
    keys.push(key);
    distinct.set(key, input);
  }

  const results: Map<string, Vector | Error> =
    (await cache?.find([...distinct.keys()])) ?? new Map<never, never>();
  const missing = [...distinct].filter(([key]) => !results.has(key)).map(([key, input]) => ({key, input}));
  await new Batches(job, settled => {
    for (const [key, result] of settled) results.set(key, result);
    cache?.keep(settled.filter((entry): entry is [string, Vector] => !(entry[1] instanceof Error)));
  }).send(missing, calling.env.clock.monotonic());

  // Equal inputs get copies, since a taker may change its vector in place.
  return keys.map(key => {
    const result = results.get(key)!;
    return distinct.delete(key) || result instanceof Error ? result : copyOf(result);
  });
}
