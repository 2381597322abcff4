import {hasCode, messageOf} from '@weft/core';
import express, {type Express, type NextFunction, type Request, type Response} from 'express';
import {admit, bearerToken} from '../credentials.ts';
import {GRPC_WEB_HEADERS, GRPC_WEB_PATH} from '../grpc/web.ts';
import {stringifyJson} from '../json/text.ts';
import {checkRestMode} from '../mode.ts';
import type {ApiOptions} from '../settings.ts';
import {REQUEST_ID_HEADER, type Tracer} from '../tracing.ts';
import {Call, type Handler, type Route} from './call.ts';
import {errorList, misfit, refusal, replyToError, type Reply} from './errors.ts';
import {allRoutes} from './routes.ts';

/** Stands for the route of a request that no handler takes, whose own path could be anything. */
const UNMATCHED = 'unmatched';

/** A route's path as Weaviate's metrics write it, with an optional part in brackets. */
function patternOf(path: string): string {
  const bracketed = path.replace('{', '[').replace('}', ']');
  return `/v1${bracketed.replace(':collection', ':className').replace(/[:*](\w+)/g, '{$1}')}`;
}

/** A node that cannot tell who is calling says so with 503, so that the client tries another. */
function turnAway(error: unknown): never {
  throw hasCode(error, 'unavailable') ? refusal(503, messageOf(error)) : error;
}

/** Once `closing` aborts, each reply ends its connection. */
export function createApp(options: ApiOptions, tracer: Tracer, closing: AbortSignal): Express {
  const {env, database, authenticator, settings} = options;
  const cors = settings.cors.allowOrigin
    ? {
        'Access-Control-Allow-Origin': settings.cors.allowOrigin,
        'Access-Control-Expose-Headers': REQUEST_ID_HEADER,
      }
    : {};

  /** Gives the status. */
  function send(response: Response, id: string, {status, body, text: printed, raw}: Reply): number {
    const text = body === undefined ? (printed ?? raw?.bytes) : stringifyJson(body);
    const headers: Record<string, string | number | undefined> = {...cors, [REQUEST_ID_HEADER]: id};
    if (closing.aborted) headers['Connection'] = 'close';
    if (status === 401) headers['WWW-Authenticate'] = 'Bearer';
    if (text !== undefined) headers['Content-Type'] = raw?.type ?? 'application/json';
    if (status !== 204) headers['Content-Length'] = text === undefined ? 0 : Buffer.byteLength(text);
    response.writeHead(status, headers).end(text);
    return status;
  }

  function failure(error: unknown, {method, path}: Request): Reply {
    const reply = replyToError(error);
    if (!reply) env.log.error({err: error, method, path}, 'a request failed unexpectedly');
    return reply ?? {status: 500, body: errorList(messageOf(error))};
  }

  /** Every request is answered through here. */
  function answer(
    request: Request,
    response: Response,
    route: string,
    reply: () => Reply | Promise<Reply>,
  ): Promise<void> {
    const trace = tracer.begin(
      {protocol: 'rest', route, method: request.method},
      name => request.headers[name]?.toString(),
      () => request.socket.remoteAddress,
      () => request.socket.destroyed,
    );
    return trace.run(async () => {
      let status: number;
      try {
        status = send(response, trace.id, await reply());
      } catch (error) {
        status = send(response, trace.id, failure(error, request));
      }
      trace.end(String(status));
    });
  }

  function serve({
    path,
    methods,
    beforeJoining,
    open,
  }: Route): (request: Request, response: Response) => Promise<void> {
    const handlers = new Map<string, Handler>(Object.entries(methods));
    const allowed = [...handlers.keys()].join(', ');
    const pattern = patternOf(path);
    return (request, response) => {
      const handler = handlers.get(request.method);
      return answer(request, response, handler ? pattern : UNMATCHED, () => {
        if (!handler) {
          response.setHeader('Allow', allowed);
          throw misfit(405, `${request.path} takes ${allowed}, but not ${request.method}`);
        }
        checkRestMode(settings.switches.mode, request.method, path);
        const call = new Call(request, response);
        const proceed = (): Reply | Promise<Reply> => {
          if (!beforeJoining && !database.cluster.hasJoined())
            throw refusal(503, 'this node has not joined its cluster yet');
          return handler(call);
        };
        const token = open === 'probe' ? undefined : (bearerToken() ?? call.query('access_token'));
        const admission = open && !token ? undefined : admit(authenticator, token);
        return admission ? admission.then(proceed, turnAway) : proceed();
      });
    };
  }

  const app = express().disable('x-powered-by').disable('etag').enable('case sensitive routing');
  app.use((request, response, next) => {
    if (request.method !== 'OPTIONS') return next();
    // Browsers read these two only in the answer to a preflight, and the list of headers is long.
    response.setHeader('Access-Control-Allow-Methods', settings.cors.allowMethods);
    const own = request.path.startsWith(`/v1${GRPC_WEB_PATH}/`) ? GRPC_WEB_HEADERS : [];
    response.setHeader('Access-Control-Allow-Headers', [settings.cors.allowHeaders, ...own].join(', '));
    return answer(request, response, UNMATCHED, () => ({status: 200}));
  });
  for (const route of allRoutes(options)) {
    app.all(`/v1${route.path}`, serve(route));
  }
  app.get('/', (request, response) =>
    answer(request, response.setHeader('Location', '/v1'), '/', () => ({
      status: 301,
      body: {links: {href: '/v1', name: 'api v1'}},
    })),
  );
  app.use((request, response) =>
    answer(request, response, UNMATCHED, () => misfit(404, `there is no route ${request.path}`).reply),
  );
  app.use((error: unknown, request: Request, response: Response, _next: NextFunction) =>
    answer(request, response, UNMATCHED, () => failure(error, request)),
  );
  return app;
}
