import {z} from 'zod';
import {integer, json, model, text, texts, type Operation, type Operations} from './model.ts';

const READS: Readonly<Record<string, Operation>> = {
  '': {
    id: 'Links',
    open: true,
    summary: 'List the main routes',
    reply: model('Links', z.object({links: z.array(z.object({name: text, href: text}))})),
  },
  '/meta': {
    id: 'Meta',
    summary: "Read the node's versions and limits",
    reply: model(
      'Meta',
      z.object({
        hostname: text,
        version: text.describe('The version of Weaviate whose API this is.'),
        weftVersion: text,
        modules: json,
        grpcMaxMessageSize: integer,
      }),
    ),
  },
  '/openapi.json': {
    id: 'OpenApi',
    summary: 'Read this document',
    reply: model('OpenApiDocument', json.clone()),
  },
  '/.well-known/live': {id: 'Liveness', open: true, summary: 'Learn whether the process answers'},
  '/.well-known/ready': {
    id: 'Readiness',
    open: true,
    summary: 'Learn whether the node should be sent requests',
    description: 'The answer is 503 while it should not.',
  },
  '/.well-known/openid-configuration': {
    id: 'OpenIdConfiguration',
    open: true,
    summary: 'Learn how to sign in with OpenID Connect',
    description: 'The answer is 404 where that is not configured.',
    reply: model(
      'OpenIdConfiguration',
      z.object({
        href: text.describe("The issuer's discovery document."),
        clientId: text.optional(),
        scopes: texts.optional(),
      }),
    ),
  },
};

export const META: Operations = Object.fromEntries(
  Object.entries(READS).flatMap(([path, {id, reply, ...operation}]) => [
    [`GET ${path}`, {...operation, id: `get${id}`, reply}],
    [`HEAD ${path}`, {...operation, id: `check${id}`}],
  ]),
);
