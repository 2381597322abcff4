/** Calls to a module's `embed`. A module may be anyone's code, so nothing that it gives is taken on trust. */
import {toWeftError, WeftError, type Vector} from '@weft/core';
import {meanOf, type Embed, type Input} from '@weft/modules';
import type {VectorizedSpace} from './spaces.ts';

/** The module, or the provider behind it, gave no vector. */
export class VectorizingError extends WeftError {}

/** Keeps the module's reason and its code, and says whose they are. A module's failure is no bug of Weft's. */
export function failureOf({module, space}: VectorizedSpace, error: unknown): WeftError {
  const {code, message} = toWeftError(error);
  const subject = space ? `vectorize target vector ${space} with ${module}` : `vectorize with ${module}`;
  return new VectorizingError(code === 'internal' ? 'unavailable' : code, `${subject}: ${message}`, {
    cause: error,
  });
}

function isFloats(given: unknown): given is Float32Array {
  if (!(given instanceof Float32Array)) return false;
  // Every component of an import passes through this loop.
  for (let at = 0; at < given.length; at++) if (!Number.isFinite(given[at])) return false;
  return given.length > 0;
}

export function checkedVector(given: unknown, multiVector: boolean): Vector {
  if (!multiVector) {
    if (isFloats(given)) return given;
    throw new Error('the module gave no Float32Array of finite numbers');
  }
  const parts: unknown[] = Array.isArray(given) ? given : [];
  if (parts.length && parts.every(isFloats) && parts.every(part => part.length === parts[0]!.length))
    return parts;
  throw new Error('the module gave no list of Float32Arrays of one length and of finite numbers');
}

/** An outcome for each input, which is a vector only if it is a sound one. */
export async function embedAll(
  source: {readonly embed: Embed},
  inputs: readonly Input[],
  {settings}: VectorizedSpace,
  multiVector: boolean,
): Promise<(Vector | Error)[]> {
  const outcomes = inputs.length ? await source.embed(inputs, settings) : [];
  if (outcomes?.length !== inputs.length)
    throw new Error(`the module gave ${outcomes?.length ?? 'no'} results for ${inputs.length} inputs`);
  return Array.from(outcomes, outcome => {
    try {
      return outcome instanceof Error ? outcome : checkedVector(outcome, multiVector);
    } catch (error) {
      return error as Error;
    }
  });
}

/** One vector from those of an object's fields or of a query's concepts. Throws the first failure among them. */
export function combined(outcomes: readonly (Vector | Error)[], weights?: readonly number[]): Vector {
  const failure = outcomes.find(outcome => outcome instanceof Error);
  if (failure) throw failure;
  if (outcomes.every(outcome => outcome instanceof Float32Array))
    return outcomes.length === 1 && !weights ? outcomes[0]! : meanOf(outcomes, weights);
  if (outcomes.length === 1) return outcomes[0] as Vector;
  throw new WeftError('invalid', `a multi-vector is made from one input, and there are ${outcomes.length}`);
}
