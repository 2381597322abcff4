/**
 * Weaviate's clients meet two envelopes. A request that does not fit the API's declaration (its route, its media
 * type, the types of its fields) gets `{code, message}`; one that fits and is refused gets `{error: [{message}]}`.
 */
import {messageOf, WeftError, type ErrorCode} from '@weft/core';
import {RestrictionError, ShapeError, UsageError} from '@weft/database';
import {ModeError} from '../mode.ts';

export interface Reply {
  readonly status: number;
  /** Sent as JSON. */
  readonly body?: unknown;
  /** In place of `body`: JSON that is printed already. */
  readonly text?: string;
  /** In place of both: a body that is not JSON, with its media type. */
  readonly raw?: {readonly type: string; readonly bytes: Buffer};
}

/** A failure that knows its own reply. */
export class HttpError extends Error {
  readonly reply: Reply;

  constructor(status: number, message: string, body: unknown) {
    super(message);
    this.reply = {status, body};
  }
}

export const errorList = (message: string): {error: {message: string}[]} => ({error: [{message}]});

export const misfit = (status: number, message: string): HttpError =>
  new HttpError(status, message, {code: status, message});

export const refusal = (status: number, message: string): HttpError =>
  new HttpError(status, message, errorList(message));

export type StatusByCode = Partial<Record<ErrorCode, number>>;

const STATUS: Record<ErrorCode, number> = {
  invalid: 422,
  'already-exists': 422,
  unsupported: 422,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'read-only': 500,
  'over-limit': 429,
  'stale-epoch': 500,
  unavailable: 500,
  internal: 500,
};

/** For routes that treat a name which does not exist as a fault in the request. */
export const MISSING_IS_INVALID: StatusByCode = {'not-found': 422};

/** The operator's limits have bodies of their own, whose `errorCode` programs look for. */
function limitToJson(error: WeftError): object | undefined {
  const {message} = error;
  if (error instanceof UsageError)
    return {errorCode: 'USAGE_LIMIT_EXCEEDED', limit: error.limit, value: error.value, message};
  if (!(error instanceof RestrictionError)) return undefined;
  const {restriction, value, allowed} = error;
  return {errorCode: 'CONFIG_NOT_ALLOWED', restriction, value, allowed, message};
}

/** Nothing, for an error that is a bug. */
export function replyToError(error: unknown, statuses: StatusByCode = {}): Reply | undefined {
  if (error instanceof HttpError) return error.reply;
  if (error instanceof ModeError) return refusal(503, error.message).reply;
  if (error instanceof ShapeError) return misfit(error.fault === 'type' ? 400 : 422, error.message).reply;
  if (error instanceof WeftError) {
    if (error.code === 'internal') return undefined;
    if (error.code === 'unauthenticated') return misfit(STATUS[error.code], error.message).reply;
    return {
      status: statuses[error.code] ?? STATUS[error.code],
      body: limitToJson(error) ?? errorList(error.message),
    };
  }
  // body-parser marks its own refusals so: a body that does not inflate, or was cut short.
  const status = error instanceof Error && 'status' in error ? Number(error.status) : NaN;
  return status >= 400 && status < 500 ? misfit(status, messageOf(error)).reply : undefined;
}
