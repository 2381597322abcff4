// What every server of a run is given: the objects, the queries, and the right answers.
import {createHash} from 'node:crypto';
import {mkdirSync, readFileSync, writeFileSync} from 'node:fs';
import {basename, join} from 'node:path';
import {seededRandom} from '@weft/core';
import {bruteForce, type Answers, type Question} from '../exact.ts';
import {Failure} from '../failure.ts';
import {readVectors} from '../files/read.ts';
import {step} from '../progress.ts';
import {firstRows, holdOut, type Rows} from '../rows.ts';
import {syntheticObjects, syntheticText} from '../synthetic.ts';
import type {Options} from './options.ts';

/** The share of the objects that has topic 0, 1 and 2, whatever their vectors. The rest have topic 3. */
export const FILTER_SHARES = [0.7, 0.12, 0.005];
const KEYWORDS = 6;

export interface Workload {
  readonly source: string;
  /** Equal for equal objects, queries and settings of the search. */
  readonly digest: string;
  readonly hasSeededTexts: boolean;
  readonly rows: Rows;
  readonly question: Question;
  /** For each query. */
  readonly keywords: readonly string[];
  /** Without a filter, and then for each of `FILTER_SHARES`. */
  readonly answers: readonly Answers[];
}

type Item = {readonly vector: Float32Array; readonly text?: string};

async function itemsOf(options: Options): Promise<{kept: Item[]; held: Item[]}> {
  const {data, queries, reading, objects, queryCount} = options;
  if (data === undefined) {
    const next = syntheticObjects(options.seed, reading.dimensions);
    return {
      kept: Array.from({length: objects ?? 100_000}, next),
      held: Array.from({length: queryCount}, next),
    };
  }
  if (queries !== undefined) {
    const kept = await readVectors(data, {...reading, most: objects});
    return {
      kept,
      held: await readVectors(queries, {...reading, dimensions: kept[0].vector.length, most: queryCount}),
    };
  }
  const all = await readVectors(data, {...reading, most: objects && objects + queryCount});
  if (all.length < 2) throw new Failure(`${data}: one vector is too few to hold a query out; give --queries`);
  const spare = Math.max(all.length - (objects ?? Infinity), Math.ceil(all.length / 10));
  return holdOut(all, Math.min(queryCount, spare));
}

function topicOf(draw: number): number {
  const topic = FILTER_SHARES.findIndex(share => (draw -= share) < 0);
  return topic < 0 ? FILTER_SHARES.length : topic;
}

/** The cache only saves time, so a file that cannot be read or written stops nothing. */
async function answersOf(
  rows: Rows,
  question: Question,
  directory: string,
  digest: string,
): Promise<Answers[]> {
  const path = join(directory, `answers-1-${digest}.json`);
  try {
    const answers = JSON.parse(readFileSync(path, 'utf8'));
    console.error(`right answers: from ${path}`);
    return answers;
  } catch {
    // They are computed below.
  }
  const topics = [undefined, ...FILTER_SHARES.keys()];
  const answers = await step('right answers, by brute force', tell =>
    bruteForce(rows, question, topics, tell),
  );
  try {
    mkdirSync(directory, {recursive: true});
    writeFileSync(path, JSON.stringify(answers));
  } catch (error) {
    console.error(`right answers: not cached: ${(error as Error).message}`);
  }
  return answers;
}

export async function prepare(options: Options): Promise<Workload> {
  const {data, metric, limit, seed} = options;
  const {kept, held} = await step(data ? `reading ${basename(data)}` : 'seeding objects', () =>
    itemsOf(options),
  );

  const random = seededRandom(~seed);
  const hasTexts = kept.some(item => item.text?.trim());
  const objects = kept.map(({vector, text = ''}) => ({
    vector,
    topic: topicOf(random.fraction()),
    text: hasTexts ? text : syntheticText(random),
  }));
  // A query without a text borrows one, so that its keywords are words of the collection.
  const texts = objects.map(({text}) => text.trim()).filter(Boolean);
  const keywords = held.map(({text}) => {
    const words = (hasTexts && text?.trim()) || texts[Math.floor(random.fraction() * texts.length)];
    return words.split(/\s+/, KEYWORDS).join(' ');
  });

  const rows = firstRows(objects.length, id => objects[id]);
  const question = {metric, limit, queries: held.map(({vector}) => vector)};
  const hash = createHash('sha256').update(JSON.stringify([metric, limit, kept.length, held.length]));
  for (const {vector} of [...kept, ...held]) hash.update(vector);
  const digest = hash
    .update(Uint8Array.from(objects, ({topic}) => topic))
    .digest('hex')
    .slice(0, 32);
  return {
    source: data ? basename(data) : 'synthetic',
    digest,
    hasSeededTexts: !data || !hasTexts,
    rows,
    question,
    keywords,
    answers: await answersOf(rows, question, options.cache, digest),
  };
}
