/** Previews that Weaviate has off by default and Weft has not. Each route answers as Weaviate's does while it is off. */
import {unsupported} from '@weft/core';
import {readShape, struct} from '@weft/database';
import {z} from 'zod';
import type {Call, Route} from './call.ts';
import {misfit, refusal, type Reply} from './errors.ts';

const namespaceJson = struct({home_node: z.string().optional()});

const noNamespaces = (): Reply =>
  refusal(404, `namespaces are not enabled: ${unsupported('that preview').message}`).reply;

async function putNamespace(call: Call): Promise<Reply> {
  if (readShape(namespaceJson, await call.json(), 'body').home_node === undefined)
    throw misfit(422, 'body.home_node is required');
  return noNamespaces();
}

async function createNamespace(call: Call): Promise<Reply> {
  readShape(namespaceJson, (await call.optionalJson()) ?? {}, 'body');
  return noNamespaces();
}

const dropVectorIndex = (): Reply =>
  refusal(
    500,
    unsupported('dropping a vector index, which is experimental and disabled by default in Weaviate,')
      .message,
  ).reply;

export function previewRoutes(): Route[] {
  const routes: Route[] = [
    {path: '/namespaces', methods: {GET: noNamespaces}},
    {
      path: '/namespaces/:namespace',
      methods: {GET: noNamespaces, POST: createNamespace, PUT: putNamespace, DELETE: noNamespaces},
    },
    {path: '/namespaces/:namespace/suspend', methods: {POST: noNamespaces}},
    {path: '/namespaces/:namespace/resume', methods: {POST: noNamespaces}},
    {path: '/schema/:collection/vectors/:vector/index', methods: {DELETE: dropVectorIndex}},
  ];
  return routes.map(route => ({...route, unlisted: true}));
}
