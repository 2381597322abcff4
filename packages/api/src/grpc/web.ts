/**
 * The unary gRPC calls on the REST port, for browsers, which cannot speak gRPC itself. Two protocols carry them:
 * gRPC-web frames a message and puts the status in a last frame, and Connect sends the bare message.
 */
import {invalid, messageOf, unsupported, WeftError} from '@weft/core';
import {admit, bearerToken} from '../credentials.ts';
import type {Call, Route} from '../rest/call.ts';
import {misfit, type Reply} from '../rest/errors.ts';
import type {ApiOptions} from '../settings.ts';
import {encode, type Registry} from './calls.ts';
import {framed, PREFIX_BYTES} from './frames.ts';
import {serveHealth} from './health.ts';
import {decoding} from './protocol.ts';
import {serveWeaviate} from './service.ts';
import {CODES, OK, statusOf, type Status, type StatusName} from './status.ts';

export const GRPC_WEB_PATH = '/grpc-web';

/** What the clients of both protocols send, beside the headers that the operator allows. */
export const GRPC_WEB_HEADERS = [
  'X-Grpc-Web',
  'X-User-Agent',
  'Grpc-Timeout',
  'Connect-Protocol-Version',
  'Connect-Timeout-Ms',
  'X-Weaviate-Client',
];

const HEALTH = 'grpc.health.v1.Health';

/** A page can send none of these to another origin without asking first. */
const MEDIA_TYPES = new Map([
  ['application/grpc-web', {isFramed: true, isJson: false}],
  ['application/grpc-web+proto', {isFramed: true, isJson: false}],
  ['application/grpc-web+json', {isFramed: true, isJson: true}],
  ['application/proto', {isFramed: false, isJson: false}],
  ['application/json', {isFramed: false, isJson: true}],
]);

/** The flags of the last frame. */
const TRAILERS = 0x80;

/** Connect gives a failure an HTTP status too. */
const HTTP_STATUSES: Partial<Record<StatusName, number>> = {
  INVALID_ARGUMENT: 400,
  FAILED_PRECONDITION: 400,
  UNAUTHENTICATED: 401,
  PERMISSION_DENIED: 403,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  ABORTED: 409,
  RESOURCE_EXHAUSTED: 429,
  UNIMPLEMENTED: 501,
  UNAVAILABLE: 503,
};

type Method = (request: Buffer) => Promise<Buffer>;

function unframed(body: Buffer): Buffer {
  if (body.length < PREFIX_BYTES || body.readUInt32BE(1) !== body.length - PREFIX_BYTES)
    throw invalid('the body must be one framed message');
  if (body[0] !== 0) throw unsupported('a compressed message in gRPC-web');
  return body.subarray(PREFIX_BYTES);
}

const trailers = ({name, details}: Status): Buffer =>
  framed(
    Buffer.from(`grpc-status: ${CODES[name]}\r\ngrpc-message: ${encodeURIComponent(details)}\r\n`),
    TRAILERS,
  );

/** By `service/method`. A stream is there to be refused by name. */
function methodsOf(options: ApiOptions): ReadonlyMap<string, Method> {
  const methods = new Map<string, Method>();
  const registry = (service: string): Registry => {
    const stream = (name: string): void =>
      void methods.set(`${service}/${name}`, () =>
        Promise.reject(unsupported(`the stream ${name} over gRPC-web`)),
      );
    return {
      unary: (name, requestType, replyType, handle) =>
        void methods.set(`${service}/${name}`, async bytes =>
          encode(replyType, await handle(decoding(() => requestType.decode(bytes)))),
        ),
      duplex: stream,
      serverStream: stream,
    };
  };
  const {signal: never} = new AbortController();
  serveWeaviate(registry('weaviate.v1.Weaviate'), options, never);
  serveHealth(registry(HEALTH), options.env.clock, options.isReady, never);
  return methods;
}

export function grpcWebRoutes(options: ApiOptions): Route[] {
  const {env, authenticator, settings} = options;
  const methods = methodsOf(options);

  function bounded(message: Buffer): Buffer {
    if (message.length <= settings.grpcMaxMessageBytes) return message;
    throw new WeftError(
      'over-limit',
      `a message of ${message.length} bytes is larger than GRPC_MAX_MESSAGE_SIZE`,
    );
  }

  async function answer(call: Call): Promise<Reply> {
    const [service, name] = [call.param('service'), call.param('method')];
    const method = settings.switches.grpcWeb ? methods.get(`${service}/${name}`) : undefined;
    if (!method) throw misfit(404, `gRPC-web does not serve ${service}/${name} here`);
    const type = call.header('content-type')?.split(';')[0]!.trim().toLowerCase() ?? '';
    const form = MEDIA_TYPES.get(type);
    if (!form) throw misfit(415, `the content type must be one of ${[...MEDIA_TYPES.keys()].join(', ')}`);
    const carrying = (...parts: Buffer[]): Reply => ({status: 200, raw: {type, bytes: Buffer.concat(parts)}});

    try {
      if (service !== HEALTH) await admit(authenticator, bearerToken());
      const body = (await call.bytes().catch(unreadable)) ?? Buffer.alloc(0);
      const request = bounded(form.isFramed ? unframed(body) : body);
      const run = form.isJson ? (await import('./web-json.ts')).inJson(service, name, method) : method;
      const reply = bounded(await run(request));
      return form.isFramed ? carrying(framed(reply), trailers(OK)) : carrying(reply);
    } catch (error) {
      const status = statusOf(error, name, env.log);
      if (form.isFramed) return carrying(trailers(status));
      return {
        status: HTTP_STATUSES[status.name] ?? 500,
        body: {code: status.name.toLowerCase(), message: status.details},
      };
    }
  }

  // It checks credentials by itself, so that a refusal comes in the client's own protocol.
  return [
    {
      path: `${GRPC_WEB_PATH}/:service/:method`,
      methods: {POST: answer},
      open: 'probe',
      beforeJoining: true,
      unlisted: true,
    },
  ];
}

function unreadable(error: unknown): never {
  throw invalid(`the body cannot be read: ${messageOf(error)}`);
}
