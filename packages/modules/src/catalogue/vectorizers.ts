import type {BuiltInModule} from '../module.ts';

/** Vectorizers that call a provider or an inference server. */
export const VECTORIZERS: readonly BuiltInModule[] = [];
