import type {BuiltInModule} from '../module.ts';

/** Generators, rerankers and readers. */
export const GENERATIVE: readonly BuiltInModule[] = [
  {
    name: 'generative-dummy',
    offers: ['generator'],
    meta: {name: 'Generative Search - Dummy'},
    init: async () => (await import('../generators/dummy.ts')).dummy(),
  },
  {
    name: 'reranker-dummy',
    offers: ['reranker'],
    meta: {name: 'Reranker - Dummy'},
    init: async () => (await import('../rerankers/dummy.ts')).dummy(),
  },
];
