// Recall and the cost of a search, as every part takes them.
import {bruteForce, recallOf, type Question} from '../exact.ts';
import {Failure} from '../failure.ts';
import {nearVector} from '../import.ts';
import {median} from '../load.ts';
import {grouped, step} from '../progress.ts';
import type {Rows} from '../rows.ts';
import type {Cost, MeasuredNode} from './node.ts';

export const LIMIT = 10;
export const RECALL = 0.95;
/** So many of the queries have right answers. All are timed, so that the processor's cache does not hold their walks. */
const JUDGED = 200;
const MAX_EF = 4096;
const CALLERS = 16;
const ROUNDS = 5;

export interface Searched {
  readonly node: MeasuredNode;
  readonly requests: readonly Buffer[];
}

/** The recall of a node that should hold the rows, at its present ef. */
export type Judge = (searched: Searched) => Promise<number>;

export const searchedWith = (node: MeasuredNode, queries: readonly Float32Array[]): Searched => ({
  node,
  requests: queries.map(query => node.collection.request(LIMIT, nearVector(query))),
});

export async function judgeOf(rows: Rows, queries: readonly Float32Array[]): Promise<Judge> {
  const stride = Math.ceil(queries.length / JUDGED);
  const isJudged = (_: unknown, n: number): boolean => n % stride === 0;
  const question: Question = {metric: 'cosine', limit: LIMIT, queries: queries.filter(isJudged)};
  const title = `right answers among ${grouped(rows.ids.length)}, by brute force`;
  const [answers] = await step(title, tell => bruteForce(rows, question, [undefined], tell));
  return async ({node, requests}) =>
    recallOf(await node.collection.hits(requests.filter(isJudged)), rows, question, answers);
}

/** Leaves the node at the least ef that reaches `RECALL`. */
export function tune(searched: Searched, judge: Judge): Promise<{ef: number; recall: number}> {
  const recallAt = (ef: number): Promise<number> =>
    searched.node.collection.setEf(ef).then(() => judge(searched));
  return step(`finding the ef for a recall of ${RECALL}`, async () => {
    let [short, enough] = [LIMIT - 1, LIMIT];
    for (; (await recallAt(enough)) < RECALL; [short, enough] = [enough, enough * 2])
      if (enough >= MAX_EF) throw new Failure(`no ef up to ${enough} reaches a recall of ${RECALL}`);
    while (enough - short > 1) {
      const ef = (short + enough) >> 1;
      if ((await recallAt(ef)) < RECALL) short = ef;
      else enough = ef;
    }
    return {ef: enough, recall: await recallAt(enough)};
  });
}

/** The nodes take turns, so that a machine whose speed drifts treats them alike. The median round counts. */
export function searchCosts(all: readonly Searched[], roundSeconds: number): Promise<Cost[]> {
  return step('timing searches', async tell => {
    const rounds = all.map((): Cost[] => []);
    for (const {node, requests} of all) await node.collection.load(requests, CALLERS, 2 * roundSeconds);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [side, {node, requests}] of all.entries()) {
        const before = node.cpuSeconds();
        const {calls, perSecond} = await node.collection.load(requests, CALLERS, roundSeconds);
        rounds[side].push({wall: 1 / perSecond, cpu: (node.cpuSeconds() - before) / calls});
      }
      tell((round + 1) / ROUNDS);
    }
    return rounds.map(costs => ({
      wall: median(costs.map(({wall}) => wall)),
      cpu: median(costs.map(({cpu}) => cpu)),
    }));
  });
}
