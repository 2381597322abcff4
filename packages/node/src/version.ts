import {createRequire} from 'node:module';

/** Weft's own version, as opposed to the level of Weaviate's API that it speaks. */
export const VERSION = (createRequire(import.meta.url)('../package.json') as {version: string}).version;
