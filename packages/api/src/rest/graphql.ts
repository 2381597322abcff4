import {invalid, WeftError} from '@weft/core';
import {isJsonObject, readShape, struct} from '@weft/database';
import {z} from 'zod';
import type {createGraphql} from '../graphql/graphql.ts';
import type {ApiOptions} from '../settings.ts';
import type {Call, Route} from './call.ts';
import type {Reply} from './errors.ts';

export const graphqlJson = struct({
  query: z.string().default(''),
  operationName: z.string().optional(),
  variables: z.unknown().optional(),
});
const batchJson = z.array(graphqlJson);

/** How many queries of one batch run at a time. */
const BATCH_WIDTH = 8;

export function graphqlRoutes({env, database, settings}: ApiOptions): Route[] {
  // Loading the library is a good part of a node's start-up time, and most clients never need it.
  let engine: Promise<ReturnType<typeof createGraphql>> | undefined;

  async function execute({query, operationName, variables}: z.output<typeof graphqlJson>): Promise<string> {
    if (!query) throw invalid('the query is empty');
    if (variables !== undefined && !isJsonObject(variables)) throw invalid('variables must be a JSON object');

    engine ??= import('../graphql/graphql.ts').then(module => module.createGraphql(database, env.clock));
    return (await engine).execute({query, variables, operationName: operationName || undefined});
  }

  async function readBody<T>(call: Call, shape: z.ZodType<T>): Promise<T> {
    // Introspection, and the suggestions in error messages, tell of every collection.
    database.access.require({action: 'read_collections'});
    const body = readShape(shape, await call.json(), 'body');
    if (!settings.switches.graphql) throw invalid('GraphQL is disabled on this node by DISABLE_GRAPHQL');
    if (database.schema.definitions().length || (await database.schema.list()).length) return body;
    throw invalid('there is nothing to query yet: create a collection first');
  }

  function asResult(error: unknown): string {
    if (error instanceof WeftError) return JSON.stringify({errors: [{message: error.message}]});
    throw error;
  }

  async function executeBatch(call: Call): Promise<Reply> {
    database.access.require({action: 'read_data'});
    const requests = await readBody(call, batchJson);
    if (!requests.length) throw invalid('a batch needs at least one query');
    const results: string[] = [];
    for (let at = 0; at < requests.length; at += BATCH_WIDTH) {
      const running = requests.slice(at, at + BATCH_WIDTH).map(request => execute(request).catch(asResult));
      results.push(...(await Promise.all(running)));
      await env.clock.pause();
    }
    return {status: 200, text: `[${results.join(',')}]`};
  }

  return [
    {
      path: '/graphql',
      methods: {POST: async call => ({status: 200, text: await execute(await readBody(call, graphqlJson))})},
    },
    {path: '/graphql/batch', methods: {POST: executeBatch}},
  ];
}
