import {unsupported} from '@weft/core';
import type {Handler, Route} from './call.ts';
import {refusal} from './errors.ts';

/** Says which feature is missing, where a 404 would suggest a mistake in the path. */
export const unbuilt =
  (feature: string): Handler =>
  () =>
    refusal(501, unsupported(feature).message).reply;

const FEATURES: Readonly<Record<string, string>> = {
  '/mcp': 'the MCP server',
  '/namespaces{/*rest}': 'the use of namespaces',
  '/schema/:collection/vectors/:vector/index': 'dropping a vector index',
  '/search/*rest': 'search over REST',
  '/tasks': 'the list of distributed tasks',
};

/** The routes that Weaviate has and Weft has not. */
export const UNBUILT_ROUTES: readonly Route[] = Object.entries(FEATURES).map(([path, feature]) => {
  const handler = unbuilt(feature);
  return {path, methods: {GET: handler, POST: handler, PUT: handler, DELETE: handler}, beforeJoining: true};
});
