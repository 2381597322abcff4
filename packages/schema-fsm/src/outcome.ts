import type {ErrorCode} from '@weft/core';
import type {Outcome} from './commands.ts';

export type Refusal = Extract<Outcome, {kind: 'refused'}>;

export const APPLIED: Outcome = {kind: 'applied'};
export const refused = (code: ErrorCode, message: string): Refusal => ({kind: 'refused', code, message});

/** For what a newer version wrote. It is no refusal: the nodes that know the kind apply it. */
export function unknownKind(what: string, value: never): Error {
  const {kind} = value as {kind: string};
  return new Error(
    `the log holds a ${what} "${kind}" that this version of Weft does not know: upgrade this node`,
  );
}
