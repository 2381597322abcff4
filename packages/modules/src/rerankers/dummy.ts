import type {ModuleParts} from '../module.ts';

/** For tests of clients: a document scores its length in bytes. */
export const dummy = (): ModuleParts => ({
  reranker: {score: (_query, documents) => Promise.resolve(documents.map(text => Buffer.byteLength(text)))},
});
