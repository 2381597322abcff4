import {flag, text} from '../formats.ts';
import type {Section, Variable} from './variable.ts';

const address = (module: string) =>
  ({
    format: text,
    meaning: `the address of the service of \`${module}\`, which that module needs`,
  }) satisfies Variable;
const wait = {
  format: flag,
  default: true,
  meaning: 'the node starts only once that service is ready',
} satisfies Variable;

/** The modules read these by name; they stand here for the manual, and so that none counts as unknown. */
export const readers = {
  RERANKER_INFERENCE_API: address('reranker-transformers'),
  RERANKER_WAIT_FOR_STARTUP: wait,
  QNA_INFERENCE_API: address('qna-transformers'),
  QNA_WAIT_FOR_STARTUP: wait,
  NER_INFERENCE_API: address('ner-transformers'),
  NER_WAIT_FOR_STARTUP: wait,
  SUM_INFERENCE_API: address('sum-transformers'),
  SUM_WAIT_FOR_STARTUP: wait,
  SPELLCHECK_INFERENCE_API: address('text-spellcheck'),
  SPELLCHECK_WAIT_FOR_STARTUP: wait,
} satisfies Section;
