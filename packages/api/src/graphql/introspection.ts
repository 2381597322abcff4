/**
 * Introspection needs the types of every collection, and the library builds and walks them without a pause: seconds,
 * for a thousand. So a large schema is described on a thread of its own, whose memory goes with it.
 */
import {once} from 'node:events';
import {Worker} from 'node:worker_threads';
import type {CollectionDefinition} from '@weft/core';
import type {Alias, ModuleFields} from '@weft/database';
import type {GraphqlRequest} from './request.ts';

export interface Introspection {
  readonly request: GraphqlRequest;
  readonly definitions: readonly CollectionDefinition[];
  readonly aliases: readonly Alias[];
  readonly offered: ModuleFields | undefined;
}

/** Beside this file, whether that runs from its source or compiled. */
const WORKER = new URL(import.meta.url.replace(/\.(\w+)$/, '-worker.$1'));

async function introspect(workerData: Introspection): Promise<string> {
  const worker = new Worker(WORKER, {workerData});
  const answer = once(worker, 'message');
  worker.unref();
  return ((await answer) as [string])[0];
}

/** Gives a function that answers one query at a time, as JSON text. */
export function createIntrospector(): (introspection: Introspection) => Promise<string> {
  let last: Promise<unknown> = Promise.resolve();
  return introspection => {
    const result = last.then(() => introspect(introspection));
    last = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  };
}
