import type {IncomingMessage, RequestListener, ServerResponse} from 'node:http';
import {hasCode, messageOf} from '@weft/core';
import {admit, bearerToken} from '../credentials.ts';
import {GRPC_WEB_HEADERS, GRPC_WEB_PATH} from '../grpc/web.ts';
import {stringifyJson} from '../json/text.ts';
import {checkRestMode} from '../mode.ts';
import type {ApiOptions} from '../settings.ts';
import {REQUEST_ID_HEADER, type Tracer} from '../tracing.ts';
import {Call, type Handler, type Route} from './call.ts';
import {errorList, misfit, refusal, replyToError, type Reply} from './errors.ts';
import {pathOf, Router} from './router.ts';
import {allRoutes} from './routes.ts';

/** Stands for the route of a request that no handler takes, whose own path could be anything. */
const UNMATCHED = 'unmatched';

interface Endpoint {
  readonly route: Route;
  readonly handlers: ReadonlyMap<string, Handler>;
  /** What metrics call it. */
  readonly pattern: string;
}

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
export function createApp(options: ApiOptions, tracer: Tracer, closing: AbortSignal): RequestListener {
  const {env, database, authenticator, settings} = options;
  const cors = settings.cors.allowOrigin
    ? {
        'Access-Control-Allow-Origin': settings.cors.allowOrigin,
        'Access-Control-Expose-Headers': REQUEST_ID_HEADER,
      }
    : {};

  /** Gives the status. */
  function send(response: ServerResponse, id: string, {status, body, text: printed, raw}: Reply): number {
    const text = body === undefined ? (printed ?? raw?.bytes) : stringifyJson(body);
    const headers: Record<string, string | number | undefined> = {...cors, [REQUEST_ID_HEADER]: id};
    if (closing.aborted) headers['Connection'] = 'close';
    if (status === 401) headers['WWW-Authenticate'] = 'Bearer';
    if (text !== undefined) headers['Content-Type'] = raw?.type ?? 'application/json';
    if (status !== 204) headers['Content-Length'] = text === undefined ? 0 : Buffer.byteLength(text);
    response.writeHead(status, headers).end(text);
    return status;
  }

  function failure(error: unknown, {method, url}: IncomingMessage): Reply {
    const reply = replyToError(error);
    if (!reply) env.log.error({err: error, method, path: pathOf(url!)}, 'a request failed unexpectedly');
    return reply ?? {status: 500, body: errorList(messageOf(error))};
  }

  /** Every request is answered through here. */
  function answer(
    request: IncomingMessage,
    response: ServerResponse,
    route: string,
    reply: () => Reply | Promise<Reply>,
  ): void {
    const trace = tracer.begin(
      {protocol: 'rest', route, method: request.method!},
      name => request.headers[name]?.toString(),
      () => request.socket.remoteAddress,
      () => request.socket.destroyed,
    );
    void trace.run(async () => {
      let status: number;
      try {
        status = send(response, trace.id, await reply());
      } catch (error) {
        status = send(response, trace.id, failure(error, request));
      }
      trace.end(String(status));
    });
  }

  function serve({route, handlers}: Endpoint, method: string, call: Call): Reply | Promise<Reply> {
    const {path, beforeJoining, open} = route;
    checkRestMode(settings.switches.mode, method, path);
    const proceed = (): Reply | Promise<Reply> => {
      if (!beforeJoining && !database.cluster.hasJoined())
        throw refusal(503, 'this node has not joined its cluster yet');
      return handlers.get(method)!(call);
    };
    const token = open === 'probe' ? undefined : (bearerToken() ?? call.query('access_token'));
    const admission = open && !token ? undefined : admit(authenticator, token);
    return admission ? admission.then(proceed, turnAway) : proceed();
  }

  function preflight(response: ServerResponse, path: string): Reply {
    // Browsers read these two only in the answer to a preflight, and the list of headers is long.
    response.setHeader('Access-Control-Allow-Methods', settings.cors.allowMethods);
    const own = path.startsWith(`/v1${GRPC_WEB_PATH}/`) ? GRPC_WEB_HEADERS : [];
    response.setHeader('Access-Control-Allow-Headers', [settings.cors.allowHeaders, ...own].join(', '));
    return {status: 200};
  }

  const router = new Router<Endpoint>();
  for (const route of allRoutes(options)) {
    const handlers = new Map<string, Handler>(Object.entries(route.methods));
    router.add(`/v1${route.path}`, {route, handlers, pattern: patternOf(route.path)});
  }

  /** The name of a request's route, and what answers it. */
  function dispatch(
    request: IncomingMessage,
    response: ServerResponse,
  ): [string, () => Reply | Promise<Reply>] {
    const [method, path] = [request.method!, pathOf(request.url!)];
    if (method === 'OPTIONS') return [UNMATCHED, () => preflight(response, path)];
    if (path === '/' && (method === 'GET' || method === 'HEAD')) {
      response.setHeader('Location', '/v1');
      return ['/', () => ({status: 301, body: {links: {href: '/v1', name: 'api v1'}}})];
    }
    const found = router.find(path);
    if (!found) throw misfit(404, `there is no route ${path}`);
    const {target, params} = found;
    if (target.handlers.has(method))
      return [target.pattern, () => serve(target, method, new Call(request, response, params))];
    const allowed = [...target.handlers.keys()].join(', ');
    response.setHeader('Allow', allowed);
    throw misfit(405, `${path} takes ${allowed}, but not ${method}`);
  }

  return (request, response) => {
    try {
      answer(request, response, ...dispatch(request, response));
    } catch (error) {
      answer(request, response, UNMATCHED, () => failure(error, request));
    }
  };
}
