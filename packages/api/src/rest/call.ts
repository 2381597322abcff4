import type {IncomingMessage, ServerResponse} from 'node:http';
import {CONSISTENCY_LEVELS, messageOf, parseUuid, type ConsistencyLevel, type Uuid} from '@weft/core';
import {assertShallow} from '@weft/database';
import bodyParser from 'body-parser';
import {parseJson} from '../json/text.ts';
import {misfit, refusal, replyToError, type Reply, type StatusByCode} from './errors.ts';
import type {Params} from './router.ts';

export type Handler = (call: Call) => Reply | Promise<Reply>;

export interface Route {
  /** Below /v1, in the syntax of path-to-regexp. */
  readonly path: string;
  readonly methods: Partial<Record<'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', Handler>>;
  /** Whether it answers on a node that has not joined its cluster. */
  readonly beforeJoining?: boolean;
  /** Set where no credentials are needed. A probe looks at none; the others still refuse bad ones. */
  readonly open?: true | 'probe';
  /** Whether the OpenAPI document leaves it out: it speaks another protocol, or only refuses. */
  readonly unlisted?: boolean;
}

export const ok = (body?: unknown): Reply => ({status: 200, body});
export const NO_CONTENT: Reply = {status: 204};

const MAX_BODY_BYTES = 128 * 2 ** 20;
const JSON_TYPE = /^application\/json\s*(;|$)/i;

/** It also inflates a compressed body, and applies the limit to the result. */
const readBytes = bodyParser.raw({type: () => true, limit: MAX_BODY_BYTES});

export function uuidOf(text: string, what: string): Uuid {
  const id = parseUuid(text);
  if (!id) throw misfit(422, `${what} must be a uuid, not ${JSON.stringify(text.slice(0, 100))}`);
  return id;
}

function parseBody(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    throw misfit(400, `the body is not valid JSON: ${messageOf(error)}`);
  }
}

/** One request, with its parts checked as they are asked for. An empty query parameter counts as absent. */
export class Call {
  readonly #request: IncomingMessage & {body?: Buffer};
  readonly #response: ServerResponse;
  readonly #params: Params;
  readonly #query: URLSearchParams | undefined;

  constructor(request: IncomingMessage, response: ServerResponse, params: Params) {
    this.#request = request;
    this.#response = response;
    this.#params = params;
    const queryAt = request.url!.indexOf('?');
    this.#query = queryAt < 0 ? undefined : new URLSearchParams(request.url!.slice(queryAt));
  }

  get scheme(): string {
    return 'encrypted' in this.#request.socket ? 'https' : 'http';
  }

  get host(): string | undefined {
    return this.#request.headers.host;
  }

  header(name: string): string | undefined {
    return this.#request.headers[name]?.toString();
  }

  /** A part of the path; empty where the route has none of that name. */
  param(name: string): string {
    return String(this.#params[name] ?? '');
  }

  /** The path's `:id`. */
  get id(): Uuid {
    return uuidOf(this.param('id'), 'the id in the path');
  }

  has(name: string): boolean {
    return this.#query?.has(name) ?? false;
  }

  query(name: string): string | undefined {
    return this.#query?.getAll(name).at(-1) || undefined;
  }

  integer(name: string): number | undefined {
    const text = this.query(name);
    if (text === undefined) return undefined;
    if (!/^[+-]?\d{1,18}$/.test(text)) throw misfit(422, `${name} must be an integer, not "${text}"`);
    return Number(text);
  }

  flag(name: string): boolean {
    return /^(true|t|1|yes|y|on)$/i.test(this.query(name) ?? '');
  }

  /** For a switch whose misreading would change the cluster: it takes true or false, and nothing else. */
  strictFlag(name: string): boolean {
    const text = this.has(name) ? (this.query(name) ?? 'true') : 'false';
    if (!/^(true|false)$/i.test(text)) throw misfit(422, `${name} must be true or false, not "${text}"`);
    return text.toLowerCase() === 'true';
  }

  get consistency(): ConsistencyLevel | undefined {
    const text = this.query('consistency_level');
    const level = CONSISTENCY_LEVELS.find(known => known === text);
    if (text === undefined || level) return level;
    throw refusal(400, `consistency_level must be one of ${CONSISTENCY_LEVELS.join(', ')}, not "${text}"`);
  }

  /** The body, which the route requires. */
  async json(): Promise<unknown> {
    const json = await this.optionalJson();
    if (json === undefined) throw misfit(422, 'the request needs a body');
    if (json === null) throw refusal(422, 'the body is null');
    return json;
  }

  async optionalJson(): Promise<unknown> {
    const text = (await this.bytes())?.toString();
    if (!text?.trim()) return undefined;
    // A web page can send any other type to a server on localhost without asking first.
    const type = this.#request.headers['content-type'] ?? '';
    if (!JSON_TYPE.test(type)) throw misfit(415, `the content type must be application/json, not "${type}"`);
    const json = parseBody(text);
    // A reply may repeat any part of the body, and must not fail to print once the write is done.
    assertShallow(json, 'the body');
    return json;
  }

  /** The body, whatever its type. Only for PUT, which no web page can send without asking first. */
  async text(): Promise<string> {
    return (await this.bytes())?.toString() ?? '';
  }

  bytes(): Promise<Buffer | undefined> {
    return new Promise((resolve, reject) => {
      readBytes(this.#request, this.#response, (error?: Error & {status?: number}) => {
        if (!error) resolve(this.#request.body);
        else
          reject(
            error.status === 413 ? misfit(413, `a body can have at most ${MAX_BODY_BYTES} bytes`) : error,
          );
      });
    });
  }
}

/** A handler whose failures have other statuses than the usual ones. */
export function withStatuses(statuses: StatusByCode, handler: Handler): Handler {
  return async call => {
    try {
      return await handler(call);
    } catch (error) {
      const reply = replyToError(error, statuses);
      if (!reply) throw error;
      return reply;
    }
  };
}
