import type {Calling, Provider} from '../calling/index.ts';
import {required} from '../declared.ts';
import type {Reranker} from '../reranker.ts';

export const transformers = (calling: Calling, provider: Provider): {reranker: Reranker} => ({
  reranker: {
    maxDocuments: 32,
    score: async (query, documents) =>
      calling.endpoint({provider, path: '/rerank'}).post(
        // The service demands `property`, which belongs to its older form for one document.
        {query, documents, property: ''},
        {
          operation: 'rerank',
          read(reply) {
            const items = required([{document: 'text', score: 'number'}], reply, 'scores');
            if (items.length !== documents.length)
              throw new Error(`scores is not a list of ${documents.length}`);
            // Scores are not numbered, but each repeats its document.
            const byDocument = new Map(items.map(item => [item.document, item]));
            return documents.map((text, at) =>
              required('number', byDocument.get(text) ?? items[at], 'score'),
            );
          },
        },
      ),
  },
});
