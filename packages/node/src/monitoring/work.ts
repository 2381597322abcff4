/** Watches the database's work where the three protocols have become one set of requests. */
import type {Database, QueryRequest} from '@weft/database';
import {intercept} from './intercept.ts';

/** As Weaviate's metrics name them, where they do. A gRPC search is a `get_graphql` there too. */
export const QUERY_TYPES = ['get_graphql', 'aggregate', 'explore', 'list', 'batch_delete'] as const;
export type QueryType = (typeof QUERY_TYPES)[number];

/** What the requests of all types have in common, more or less. */
export type Query = Partial<
  Pick<
    QueryRequest,
    'collection' | 'tenant' | 'consistency' | 'search' | 'where' | 'sort' | 'limit' | 'offset'
  >
>;

/** Told when work begins. What it returns is told when that has ended, well or badly. */
export interface WorkObserver {
  query?(type: QueryType, query: Query): () => void;
  batch?(objects: number): () => void;
}

export function observeWork(database: Database, observer: WorkObserver): Database {
  const {queries, objects} = database;
  const during = <T>(ended: (() => void) | undefined, work: Promise<T>): Promise<T> =>
    ended ? work.finally(ended) : work;
  const observed =
    <Request extends Query, Result>(type: QueryType, run: (request: Request) => Promise<Result>) =>
    (request: Request): Promise<Result> =>
      during(observer.query?.(type, request), run(request));

  return intercept(database, {
    queries: intercept(queries, {
      query: observed('get_graphql', queries.query.bind(queries)),
      search: observed('get_graphql', queries.search.bind(queries)),
      count: observed('aggregate', queries.count.bind(queries)),
      aggregate: observed('aggregate', queries.aggregate.bind(queries)),
      explore: observed('explore', queries.explore.bind(queries)),
      listAll: observed('list', queries.listAll.bind(queries)),
    }),
    objects: intercept(objects, {
      deleteWhere: observed('batch_delete', objects.deleteWhere.bind(objects)),
      batch: (inputs, ...rest) => during(observer.batch?.(inputs.length), objects.batch(inputs, ...rest)),
    }),
  });
}
