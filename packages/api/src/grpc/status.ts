/** How a gRPC call ends. */
import {messageOf, WeftError, type ErrorCode, type Logger} from '@weft/core';
import {ModeError} from '../mode.ts';

/** Those of gRPC's codes that a node gives. */
export const CODES = {
  OK: 0,
  CANCELLED: 1,
  INVALID_ARGUMENT: 3,
  DEADLINE_EXCEEDED: 4,
  NOT_FOUND: 5,
  ALREADY_EXISTS: 6,
  PERMISSION_DENIED: 7,
  RESOURCE_EXHAUSTED: 8,
  FAILED_PRECONDITION: 9,
  ABORTED: 10,
  UNIMPLEMENTED: 12,
  INTERNAL: 13,
  UNAVAILABLE: 14,
  UNAUTHENTICATED: 16,
} as const;

export type StatusName = keyof typeof CODES;

export interface Status {
  readonly name: StatusName;
  readonly details: string;
}

export const OK: Status = {name: 'OK', details: ''};

/**
 * Clients take UNAVAILABLE for a broken connection and retry it for half a minute. A consistency level that cannot
 * be met is an answer, which they should report at once, so it is ABORTED.
 */
const STATUSES: Readonly<Record<ErrorCode, StatusName>> = {
  invalid: 'INVALID_ARGUMENT',
  unauthenticated: 'UNAUTHENTICATED',
  forbidden: 'PERMISSION_DENIED',
  'not-found': 'NOT_FOUND',
  'already-exists': 'ALREADY_EXISTS',
  unsupported: 'UNIMPLEMENTED',
  conflict: 'ABORTED',
  'read-only': 'FAILED_PRECONDITION',
  'over-limit': 'RESOURCE_EXHAUSTED',
  'stale-epoch': 'ABORTED',
  unavailable: 'ABORTED',
  internal: 'INTERNAL',
};

/** The message travels in a trailer, and clients refuse those beyond 8 KB; escaping makes a character up to 9 bytes. */
const MAX_DETAILS_LENGTH = 800;

/** It logs an error that is a bug. */
export function statusOf(error: unknown, call: string, log: Logger): Status {
  const code = error instanceof WeftError ? error.code : 'internal';
  if (code === 'internal') log.error({err: error, call}, 'a gRPC call failed');
  return {
    // Here a retry is right: the mode may change, and another node may have another.
    name: error instanceof ModeError ? 'UNAVAILABLE' : STATUSES[code],
    details: messageOf(error).slice(0, MAX_DETAILS_LENGTH).toWellFormed(),
  };
}

/** As Go spells them, which is what dashboards made for Weaviate look for. */
export function labelOf(name: StatusName): string {
  if (name === 'OK') return name;
  if (name === 'CANCELLED') return 'Canceled';
  return name.toLowerCase().replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());
}
