import type {BuiltInModule} from '../module.ts';

/** The contextionary, and vectorizers that need no model. */
export const LOCAL: readonly BuiltInModule[] = [
  {
    name: 'text2vec-contextionary',
    offers: ['vectorizer', 'searcher', 'additional', 'classifier', 'routes'],
    init: async context => (await import('../contextionary/contextionary.ts')).init(context),
  },
  {
    name: 'ref2vec-centroid',
    offers: ['referenceVectorizer'],
    init: async () => (await import('../centroid.ts')).centroid,
  },
];
