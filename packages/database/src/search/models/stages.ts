/**
 * The stages that call models, after all those of the pipeline: rerank, add the modules' properties, generate. Each
 * sees the hits in the order that the one before leaves. A search that asks for none never comes here.
 */
import type {QueryRequest, QueryResult} from '../../requests.ts';
import {runQuery} from '../pipeline.ts';
import type {QueryScope} from '../scope.ts';
import {callerFor} from './calls.ts';
import {generationOf} from './generate.ts';
import {rerankerOf} from './rerank.ts';

export const callsModels = ({rerank, generate, additional}: QueryRequest): boolean =>
  rerank !== undefined || generate !== undefined || additional !== undefined;

export async function runWithModels(scope: QueryScope, request: QueryRequest): Promise<QueryResult> {
  // Every stage is checked before any shard or model is asked.
  const callEach = callerFor(scope);
  const rerank = request.rerank && (await rerankerOf(scope, request.rerank, request.search, callEach));
  const generate = request.generate && (await generationOf(scope, request.generate, callEach));

  let result = await runQuery(scope, request);
  if (rerank && result.hits.length) {
    const scores = await rerank(result.hits);
    const hits = result.hits.map((hit, at) => ({...hit, rerankScore: scores[at]}));
    result = orderedBy({...result, hits}, scores);
  }
  return generate && result.hits.length ? {...result, ...(await generate(result.hits))} : result;
}

/** The highest first, and equal ones as they were. A hit without a score goes, and a group follows its best hit. */
function orderedBy(result: QueryResult, scores: readonly (number | undefined)[]): QueryResult {
  const {hits, groups} = result;
  const order = [...scores.keys()]
    .filter(at => scores[at] !== undefined)
    .sort((a, b) => scores[b]! - scores[a]!);
  return {...result, hits: order.map(at => hits[at]!), groups: groups && order.map(at => groups[at]!)};
}
