import type {BuiltInModule} from '../module.ts';

/** The contextionary, and vectorizers that need no model. */
export const LOCAL: readonly BuiltInModule[] = [];
