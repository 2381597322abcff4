import type {Settings} from './shape.ts';

export interface Reranker {
  /** The most that one call takes; the database makes several for more. */
  readonly maxDocuments?: number;
  /** A score for each document, in their order, and higher for a better one. Undefined leaves its hit out. */
  score(query: string, documents: readonly string[], settings: Settings): Promise<(number | undefined)[]>;
}
