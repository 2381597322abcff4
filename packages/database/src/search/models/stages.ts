/**
 * The stages that call models, after all those of the pipeline: rerank, add the modules' properties, generate. Each
 * sees the hits in the order that the one before leaves. A search that asks for none never comes here.
 */
import type {QueryRequest, QueryResult} from '../../requests.ts';
import {runQuery} from '../pipeline.ts';
import type {QueryScope} from '../scope.ts';
import {readerOf, type Reader} from './additional.ts';
import {callerFor} from './calls.ts';
import {generationOf} from './generate.ts';
import {rerankerOf} from './rerank.ts';
import {searchTexts, spelled} from './spelling.ts';

export const callsModels = ({rerank, generate, additional}: QueryRequest): boolean =>
  rerank !== undefined || generate !== undefined || additional !== undefined;

export async function runWithModels(scope: QueryScope, request: QueryRequest): Promise<QueryResult> {
  const search = request.search?.kind === 'nearText' ? await spelled(scope, request.search) : request.search;
  const texts = searchTexts(request.search, search);

  // Every stage is checked before any shard is asked.
  const callEach = callerFor(scope);
  const rerank = request.rerank && (await rerankerOf(scope, request.rerank, search, callEach));
  const readers = await Promise.all(
    (request.additional ?? []).map(one => readerOf(scope, one, texts, callEach)),
  );
  const generate = request.generate && (await generationOf(scope, request.generate, callEach));

  const withVectors = request.withVectors || readers.some(({property}) => property.needsVectors);
  let result = await runQuery(scope, {...request, search, withVectors});
  if (rerank && result.hits.length) {
    const scores = await rerank(result.hits);
    const hits = result.hits.map((hit, at) => ({...hit, rerankScore: scores[at]}));
    result = orderedBy({...result, hits}, scores);
  }
  const byAnswer = search?.kind === 'nearText' && search.ask?.rerank === true;
  for (const reader of result.hits.length ? readers : []) result = await readBy(reader, result, byAnswer);
  return generate && result.hits.length ? {...result, ...(await generate(result.hits))} : result;
}

async function readBy(reader: Reader, result: QueryResult, byAnswer: boolean): Promise<QueryResult> {
  const {property} = reader;
  const values = await reader.read(result.hits, result.queryVector);
  const hits = result.hits.map((hit, at) => ({
    ...hit,
    additional: new Map(hit.additional).set(property.name, values[at]),
  }));
  if (!byAnswer || !property.certaintyOfAnswer) return {...result, hits};
  return orderedBy(
    {...result, hits},
    values.map(value => property.certaintyOfAnswer!(value)),
  );
}

/** The highest first, and equal ones as they were. A hit without a score goes, and a group follows its best hit. */
function orderedBy(result: QueryResult, scores: readonly (number | undefined)[]): QueryResult {
  const {hits, groups} = result;
  const order = [...scores.keys()]
    .filter(at => scores[at] !== undefined)
    .sort((a, b) => scores[b]! - scores[a]!);
  return {...result, hits: order.map(at => hits[at]!), groups: groups && order.map(at => groups[at]!)};
}
