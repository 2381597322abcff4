import {messageOf} from '@weft/core';
import express, {type Express, type NextFunction, type Request, type Response} from 'express';
import {stringifyJson} from '../json/text.ts';
import type {ApiOptions} from '../settings.ts';
import {Call, type Handler, type Route} from './call.ts';
import {errorList, misfit, refusal, replyToError, type Reply} from './errors.ts';
import {allRoutes} from './routes.ts';

/** Once `closing` aborts, each reply ends its connection. */
export function createApp(options: ApiOptions, closing: AbortSignal): Express {
  const {env, database, settings} = options;
  const allowOrigin = settings.cors.allowOrigin
    ? {'Access-Control-Allow-Origin': settings.cors.allowOrigin}
    : {};

  function send(response: Response, {status, body, text: printed}: Reply): void {
    if (closing.aborted) response.setHeader('Connection', 'close');
    const text = body === undefined ? printed : stringifyJson(body);
    if (text === undefined) {
      response.writeHead(status, status === 204 ? allowOrigin : {...allowOrigin, 'Content-Length': 0}).end();
      return;
    }

    const length = Buffer.byteLength(text);
    response.writeHead(status, {
      ...allowOrigin,
      'Content-Type': 'application/json',
      'Content-Length': length,
    });
    response.end(text);
  }

  function fail(error: unknown, {method, path}: Request, response: Response): void {
    const reply = replyToError(error);
    if (!reply) env.log.error({err: error, method, path}, 'a request failed unexpectedly');
    send(response, reply ?? {status: 500, body: errorList(messageOf(error))});
  }

  function serve({methods, beforeJoining}: Route): (request: Request, response: Response) => Promise<void> {
    const handlers = new Map<string, Handler>(Object.entries(methods));
    const allowed = [...handlers.keys()].join(', ');
    return async (request, response) => {
      try {
        const handler = handlers.get(request.method);
        if (!handler) {
          response.setHeader('Allow', allowed);
          throw misfit(405, `${request.path} takes ${allowed}, but not ${request.method}`);
        }
        if (!beforeJoining && !database.cluster.hasJoined())
          throw refusal(503, 'this node has not joined its cluster yet');
        send(response, await handler(new Call(request, response)));
      } catch (error) {
        fail(error, request, response);
      }
    };
  }

  const app = express().disable('x-powered-by').disable('etag').enable('case sensitive routing');
  app.use((request, response, next) => {
    if (request.method !== 'OPTIONS') return next();
    // Browsers read these two only in the answer to a preflight, and the list of headers is long.
    response.setHeader('Access-Control-Allow-Methods', settings.cors.allowMethods);
    response.setHeader('Access-Control-Allow-Headers', settings.cors.allowHeaders);
    send(response, {status: 200});
  });
  for (const route of allRoutes(options)) {
    app.all(`/v1${route.path}`, serve(route));
  }
  app.get('/', (_request, response) => {
    send(response.setHeader('Location', '/v1'), {status: 301, body: {links: {href: '/v1', name: 'api v1'}}});
  });
  app.use((request, response) => send(response, misfit(404, `there is no route ${request.path}`).reply));
  app.use((error: unknown, request: Request, response: Response, _next: NextFunction) => {
    fail(error, request, response);
  });
  return app;
}
