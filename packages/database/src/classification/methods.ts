/** The types of classification. They differ only in how the references of one object are decided. */
import {invalid, unsupported} from '@weft/core';
import type {Beacon, Filter, ObjectRecord} from '@weft/core';
import {cosineDistance, type ChooseTarget, type Classifier, type Settings} from '@weft/modules';
import {toBeacon} from '../objects/beacon.ts';
import type {SearchHit, Where} from '../requests.ts';
import {bindFilter} from '../search/filter.ts';
import type {Queries} from '../search/queries.ts';
import type {QueryScope} from '../search/scope.ts';
import {findTarget, targetOf} from '../search/targets.ts';
import type {Votes} from './note.ts';
import {pagesOf} from './pages.ts';
import type {ClassificationRequest, Task} from './request.ts';
import {voteOf} from './vote.ts';

export type Decide = (record: ObjectRecord) => Promise<Votes>;

export interface Method {
  readonly type: string;
  /** With the defaults, to be shown. */
  readonly settings: Settings | undefined;
  /** Runs in the background, before the first object. */
  prepare(sources: Filter): Decide | Promise<Decide>;
}

interface Setting {
  readonly scope: QueryScope;
  readonly queries: Queries;
  readonly task: Task;
  readonly request: ClassificationRequest;
}

/** The objects that a property may come to refer to, in one of its collections. */
interface Pool {
  readonly collection: string;
  readonly space: string;
  readonly where: Where | undefined;
}

const DEFAULT_K = 3;

/** Refuses what does not fit the type. */
export async function methodOf(setting: Setting): Promise<Method> {
  const {type = 'knn', trainingWhere} = setting.request;
  if (type === 'knn') return byNeighbours(setting);
  const {modules} = setting.scope.context;
  const classifiers = await Promise.all(
    modules.offering('classifier').map(name => modules.get(name, 'classifier')),
  );
  const classifier = classifiers.find(one => one.type === type);
  if (!classifier && type !== 'zeroshot')
    throw unsupported(`the classification type "${type}", which no enabled module has,`);
  if (trainingWhere) throw invalid(`a ${type} classification takes targetWhere, not trainingSetWhere`);
  const pools = await Promise.all(setting.task.properties.map(property => poolsOf(setting, property)));
  return classifier ? byModule(setting, classifier, pools) : byNearestTarget(setting, pools);
}

function vectorOf({vectors}: Pick<ObjectRecord, 'vectors'>, space: string): Float32Array {
  const vector = vectors.get(space);
  if (vector instanceof Float32Array) return vector;
  throw invalid('it has no vector');
}

const labelOf = ({object}: SearchHit): Beacon =>
  toBeacon({collection: object.definition.class, id: object.id});

/** `knn`: the reference that most of the nearest classified objects have. */
async function byNeighbours({scope, queries, task, request}: Setting): Promise<Method> {
  const {k = DEFAULT_K} = request;
  const {properties, space, training} = task;
  const {maximumResults} = scope.context.settings;
  if (request.targetWhere) throw invalid('a knn classification takes trainingSetWhere, not targetWhere');
  if (k < 1 || k > maximumResults) throw invalid(`k must be between 1 and ${maximumResults}, not ${k}`);
  await bindFilter(scope, training);

  const decide: Decide = async record => {
    const vector = vectorOf(record, space);
    const hits = await queries.search({
      collection: scope.definition.class,
      search: {kind: 'nearVector', vector, targets: space ? [space] : undefined},
      where: training,
      limit: k,
      withVectors: true,
    });
    if (!hits.length) return [];

    // On a scale from 0 to 1, whichever metric found the neighbours.
    const distances = hits.map(({object}) => cosineDistance(vector, vectorOf(object, space)) / 2);
    return properties.map(property => {
      const neighbours = hits.map(({object}, at) => {
        const [label, ...others] = object.references.get(property) ?? [];
        if (label && !others.length) return {label, distance: distances[at]!};
        throw invalid(`the training object ${object.id} must have exactly one reference in "${property}"`);
      });
      return {property, ...voteOf(neighbours)};
    });
  };
  return {type: 'knn', settings: {k}, prepare: () => decide};
}

async function poolsOf(
  {scope, task, request: {targetWhere: where}}: Setting,
  property: string,
): Promise<Pool[]> {
  const pools: Pool[] = [];
  for (const collection of scope.property(property).dataType) {
    const home = await scope.across(collection);
    if (!home) throw invalid(`"${property}" refers to class ${collection}, which does not exist`);
    if (where) await bindFilter(home, where);
    const {space} = findTarget(home.definition, task.space) ?? targetOf(home.definition);
    pools.push({collection, space, where});
  }
  return pools;
}

/** `zeroshot`: the target whose vector is nearest to the object's. */
function byNearestTarget({queries, task}: Setting, pools: readonly Pool[][]): Method {
  const decide: Decide = async record => {
    const vector = vectorOf(record, task.space);
    const nearestIn = ({collection, space, where}: Pool): Promise<SearchHit[]> =>
      queries.search({collection, where, limit: 1, search: {kind: 'nearVector', vector, targets: [space]}});
    const votes = [];
    for (const [at, property] of task.properties.entries()) {
      const hits = (await Promise.all(pools[at]!.map(nearestIn))).flat();
      const [best] = hits.sort((a, b) => a.distance! - b.distance!);
      if (best) votes.push({property, label: labelOf(best), distance: best.distance!});
    }
    return votes;
  };
  return {type: 'zeroshot', settings: undefined, prepare: () => decide};
}

/** A module's type: it chooses among the targets by the object's text. */
function byModule(
  {scope, queries, task, request}: Setting,
  classifier: Classifier,
  pools: readonly Pool[][],
): Method {
  const {type} = classifier;
  const settings = classifier.settingsOf(request.settings ?? {});
  const several = task.properties.find((_, at) => pools[at]!.length > 1);
  if (several) throw invalid(`a ${type} classification needs one target class, and "${several}" has several`);
  const textOf = ({properties}: ObjectRecord): string | undefined =>
    properties.get(task.basedOn[0]!) as string | undefined;

  async function* texts(sources: Filter): AsyncIterable<string> {
    for await (const page of pagesOf(scope, sources, false)) yield* page.map(record => textOf(record) ?? '');
  }

  async function prepare(sources: Filter): Promise<Decide> {
    const choosers: {property: string; labels: Beacon[]; choose: ChooseTarget}[] = [];
    for (const [at, property] of task.properties.entries()) {
      const {collection, space, where} = pools[at]![0]!;
      const limit = scope.context.settings.maximumResults;
      if ((await queries.count({collection, where})) > limit)
        throw invalid(
          `class ${collection} has more than ${limit} targets (QUERY_MAXIMUM_RESULTS); give a targetWhere`,
        );
      const hits = await queries.search({collection, where, limit, withVectors: true});
      const targets = hits.filter(({object}) => object.vectors.has(space));
      if (!targets.length) throw invalid(`class ${collection} has no target with a vector`);
      const vectors = targets.map(({object}) => vectorOf(object, space));
      choosers.push({
        property,
        labels: targets.map(labelOf),
        choose: await classifier.prepare(texts(sources), vectors, settings),
      });
    }
    return async record => {
      const text = textOf(record);
      if (!text) throw invalid(`it has no "${task.basedOn[0]}"`);
      return Promise.all(
        choosers.map(async ({property, labels, choose}) => {
          const {at, distance} = await choose(text);
          return {property, label: labels[at]!, distance};
        }),
      );
    };
  }
  return {type, settings, prepare};
}
