import {createRequire} from 'node:module';

/** The compiled addon. `raft.ts` and `vector.ts` give its exports their types. */
export const addon: unknown = createRequire(import.meta.url)('../weft.node');
