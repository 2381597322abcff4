import type {BuiltInModule} from '../module.ts';

/** Generators, rerankers and readers. */
export const GENERATIVE: readonly BuiltInModule[] = [];
