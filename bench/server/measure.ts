// The work that one server is given, from making the collection to removing it.
import {setTimeout as sleep} from 'node:timers/promises';
import {floatsToBytes} from '@weft/core';
import {Collection} from '../collection.ts';
import {recallOf, type Answers} from '../exact.ts';
import {Failure} from '../failure.ts';
import {nearVector} from '../import.ts';
import {atRate, type Load} from '../load.ts';
import {grouped, step} from '../progress.ts';
import type {Row} from '../rows.ts';
import type {Options, Server} from './options.ts';
import {FILTER_SHARES, type Workload} from './workload.ts';

/** How long a new collection may take to reach the node that answers gRPC. */
const SPREAD_MS = 2000;

export interface Searches extends Load {
  /** Absent where brute force gives no right answer: for keywords. */
  readonly recall?: number;
  /** The mean for a query. */
  readonly hits: number;
}

export interface Measured {
  readonly name: string;
  readonly version: string;
  readonly import: {readonly objects: number; readonly seconds: number; readonly perSecond: number};
  /** By the kind of search, at the server's default settings. */
  readonly searches: Record<string, Searches>;
  readonly sweep: readonly (Searches & {readonly ef: number})[];
  readonly steady: {readonly idle: Load; readonly importing: Load; readonly p99Ratio: number};
}

/** A batch would make the collection on whichever server it reaches, so none is sent until a search has found it. */
async function checkSameServer(collection: Collection, {url}: Server): Promise<void> {
  for (const end = performance.now() + SPREAD_MS; ; await sleep(200)) {
    try {
      return void (await collection.hits([collection.request(1, {})]));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (performance.now() > end)
        throw new Failure(`${error.message}\nIs --grpc the gRPC address of ${url}?`);
    }
  }
}

/** A new object between two that are there: a copy would cost some servers nothing to index. */
function between({rows}: Workload, id: number): Row {
  const [near, far] = [id, id * 7 + 1].map(n => rows.at(n % rows.ids.length)!);
  return {...near, vector: near.vector.map((x, at) => 0.7 * x + 0.3 * far.vector[at])};
}

async function measureIn(
  collection: Collection,
  server: Server,
  workload: Workload,
  options: Options,
): Promise<Omit<Measured, 'name' | 'version'>> {
  const {
    rows,
    question,
    keywords,
    answers: [unfiltered, ...filtered],
  } = workload;
  const {callers, seconds, rate} = options;
  const titled = (title: string): string => `${server.name}: ${title}`;
  const requestsOf = (clauses: (vector: Float32Array, query: string) => object): Buffer[] =>
    question.queries.map((vector, n) => collection.request(question.limit, clauses(vector, keywords[n])));

  const time = (title: string, requests: Buffer[], answers?: Answers): Promise<Searches> =>
    step(titled(title), async () => {
      const found = await collection.hits(requests);
      await collection.load(requests, callers, seconds / 3);
      return {
        recall: answers && recallOf(found, rows, question, answers),
        hits: found.flat().length / found.length,
        ...(await collection.load(requests, callers, seconds)),
      };
    });

  const objects = rows.ids.length;
  const batches = await step(titled('encoding'), () => collection.batches(rows.ids, id => rows.at(id)!));
  const took = await step(titled(`importing ${grouped(objects)} objects`), tell =>
    collection.import(batches, tell),
  );

  const plain = requestsOf(nearVector);
  // What follows an import, such as compaction, and a cold start would both count against the first kind.
  await step(titled('warming up'), () => collection.load(plain, callers, 2 * seconds));
  const searches: Record<string, Searches> = {};
  const add = async (kind: string, requests: Buffer[], answers?: Answers): Promise<void> => {
    searches[kind] = await time(kind, requests, answers);
  };
  await add('vector', plain, unfiltered);
  for (const answers of filtered.filter(({hits}) => hits > 0)) {
    const filters = {operator: 'OPERATOR_EQUAL', target: {property: 'topic'}, valueInt: answers.topic};
    const requests = requestsOf(vector => ({...nearVector(vector), filters}));
    await add(`vector, filter ${FILTER_SHARES[answers.topic!] * 100}%`, requests, answers);
  }
  await add(
    'keyword',
    requestsOf((_, query) => ({bm25Search: {query}})),
  );
  await add(
    'hybrid',
    requestsOf((vector, query) => ({hybridSearch: {query, alpha: 0.5, vectorBytes: floatsToBytes(vector)}})),
  );

  const sweep = [];
  let defaultEf: number | undefined;
  for (const ef of options.efs) {
    const before = await collection.setEf(ef);
    defaultEf ??= before;
    sweep.push({ef, ...(await time(`ef ${ef}`, plain, unfiltered))});
  }
  await collection.setEf(defaultEf!);

  const newIds = rows.ids.slice(0, Math.ceil(objects / 4)).map(id => objects + id);
  const more = collection.batches(newIds, id => between(workload, id));
  const search = (n: number): Promise<unknown> => collection.search(plain, n);
  const idle = await step(titled('searching at rest'), () =>
    atRate(rate, () => sleep(3000 * seconds), search),
  );
  const importing = await step(titled('searching during an import'), tell =>
    atRate(rate, () => collection.import(more, tell), search),
  );
  return {
    import: {objects, seconds: took, perSecond: objects / took},
    searches,
    sweep,
    steady: {idle, importing, p99Ratio: importing.p99 / idle.p99},
  };
}

/** Fails if the server cannot be reached, or refuses the key. */
export async function versionOf(server: Server): Promise<string> {
  const {version} = await new Collection(server).rest<{version?: string}>('GET', '/v1/meta');
  if (!version)
    throw new Failure(`${server.url} does not speak Weaviate's REST API: /v1/meta gives no version`);
  return version;
}

export async function measure(
  server: Server,
  workload: Workload,
  options: Options,
  signal: AbortSignal,
): Promise<Measured> {
  const version = await versionOf(server);
  const collection = new Collection(server, signal);
  try {
    await collection.create({vectorIndexConfig: {distance: options.metric}});
    console.error(`${server.name}: made the collection ${collection.name}`);
    await checkSameServer(collection, server);
    return {name: server.name, version, ...(await measureIn(collection, server, workload, options))};
  } finally {
    await collection.remove().catch((error: Error) => {
      console.error(`bench: delete ${collection.name} yourself, since this failed: ${error.message}`);
      process.exitCode = 2;
    });
  }
}
