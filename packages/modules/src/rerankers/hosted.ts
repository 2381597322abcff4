/** The hosted rerankers. All take a query and documents, and answer with numbered scores, the best first. */
import {
  COHERE,
  CONTEXTUALAI,
  JINAAI,
  NVIDIA,
  VOYAGEAI,
  type Calling,
  type Provider,
} from '../calling/index.ts';
import {listAt, required} from '../declared.ts';
import type {ModuleParts} from '../module.ts';
import type {Reranker} from '../reranker.ts';
import {settingsOf} from '../settings.ts';

interface Dialect {
  readonly provider: Provider;
  readonly path: string;
  readonly model: string;
  readonly maxDocuments?: number;
  /** The names of the reply's list, and of the score in each of its items. */
  readonly list?: string;
  readonly score?: string;
  /** Whether it has the settings `instruction` and `topN`. */
  readonly instructed?: boolean;
  texts?(query: string, documents: readonly string[]): object;
}

const SETTINGS = {baseURL: 'text', model: 'text'} as const;
const INSTRUCTIONS = {instruction: 'text', topN: 'int'} as const;

function hosted(dialect: Dialect): (calling: Calling) => ModuleParts & {reranker: Reranker} {
  const {provider, path, maxDocuments = 1000} = dialect;
  const shapes = {...SETTINGS, ...(dialect.instructed && INSTRUCTIONS)} as typeof SETTINGS &
    typeof INSTRUCTIONS;
  return calling => ({
    validate(settings) {
      const {baseURL} = settingsOf(shapes, settings);
      if (baseURL) calling.checkAddress(provider, baseURL);
    },
    reranker: {
      maxDocuments,
      async score(query, documents, settings) {
        const {baseURL, model = dialect.model, instruction, topN = 0} = settingsOf(shapes, settings);
        const wanted = topN > 0 && topN < documents.length ? topN : undefined;
        const texts = dialect.texts?.(query, documents) ?? {query, documents};
        return calling
          .endpoint({provider, baseURL, path})
          .post(
            {model, ...texts, instruction, top_n: wanted},
            {operation: 'rerank', read: reply => scoresIn(reply, dialect, documents.length, wanted)},
          );
      },
    },
  });
}

function scoresIn(
  reply: unknown,
  {list = 'results', score = 'relevance_score'}: Dialect,
  count: number,
  wanted = count,
): (number | undefined)[] {
  const items = listAt(reply, list);
  if (items.length !== wanted) throw new Error(`${list} is not a list of ${wanted} scores`);
  const scores = new Array<number | undefined>(count).fill(undefined);
  for (const item of items) {
    const index = required('int', item, 'index');
    if (index < 0 || index >= count || scores[index] !== undefined)
      throw new Error(`the index ${index} is repeated, or is that of no document`);
    scores[index] = required('number', item, score);
  }
  return scores;
}

export const cohere = hosted({provider: COHERE, path: '/v2/rerank', model: 'rerank-v3.5'});
export const voyageai = hosted({provider: VOYAGEAI, path: '/rerank', model: 'rerank-lite-1', list: 'data'});
export const jinaai = hosted({
  provider: JINAAI,
  path: '/v1/rerank',
  model: 'jina-reranker-v2-base-multilingual',
});
export const contextualai = hosted({
  provider: CONTEXTUALAI,
  path: '/v1/rerank',
  model: 'ctxl-rerank-v2-instruct-multilingual',
  instructed: true,
});
export const nvidia = hosted({
  provider: {...NVIDIA, address: 'https://ai.api.nvidia.com'},
  path: '/v1/retrieval/nvidia/reranking',
  model: 'nvidia/rerank-qa-mistral-4b',
  maxDocuments: 512,
  list: 'rankings',
  score: 'logit',
  texts: (query, documents) => ({query: {text: query}, passages: documents.map(text => ({text}))}),
});
