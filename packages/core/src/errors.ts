/** Why a call failed, in terms that each protocol maps to its own status codes. */
export type ErrorCode =
  /** The request is wrong, and would be wrong again. */
  | 'invalid'
  /** The credentials are missing, or prove nothing. */
  | 'unauthenticated'
  /** The caller is known, and may not do this. */
  | 'forbidden'
  | 'not-found'
  | 'already-exists'
  /** The request needs a feature that Weft does not have; the message names it. */
  | 'unsupported'
  /** The state moved between planning a change and applying it; planning again may work. */
  | 'conflict'
  | 'read-only'
  /** The request would pass a limit that the operator has set. */
  | 'over-limit'
  /** The sender routed by a placement that has since changed. */
  | 'stale-epoch'
  /** Too few nodes answered in time. A write that fails this way may still have taken effect. */
  | 'unavailable'
  | 'internal';

/** An expected failure. It keeps its code across the peer network; any other error is a bug. */
export class WeftError extends Error {
  override readonly name = 'WeftError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export const invalid = (message: string): WeftError => new WeftError('invalid', message);
export const unauthenticated = (message: string): WeftError => new WeftError('unauthenticated', message);
export const forbidden = (message: string): WeftError => new WeftError('forbidden', message);
export const notFound = (message: string): WeftError => new WeftError('not-found', message);
export const unavailable = (message: string): WeftError => new WeftError('unavailable', message);
export const unsupported = (feature: string): WeftError =>
  new WeftError('unsupported', `${feature} is not supported by this version of Weft`);

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof WeftError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function toWeftError(error: unknown): WeftError {
  return error instanceof WeftError ? error : new WeftError('internal', messageOf(error), {cause: error});
}
