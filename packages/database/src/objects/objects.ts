/**
 * What a request on objects means. A write passes through `Admission`, which checks it and prepares its place,
 * gets the vectors that modules make, and then goes to the data plane as one mutation. Aliases are resolved on entry, and all below goes by own names.
 */
import {collectionName, hasCode, invalid, parseUuid, toWeftError, WeftError} from '@weft/core';
import type {ConsistencyLevel, ObjectRecord, Uuid} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import type {BatchDeleteRequest, BatchDeleteResult, BatchTurn, ObjectAddress} from '../requests.ts';
import type {ObjectInput, SearchRequest, StoredObject} from '../requests.ts';
import {Gathering} from '../vectorizing/gathering.ts';
import {lacksVector, PutVectorizer} from '../vectorizing/put-vectorizer.ts';
import {Recipes} from '../vectorizing/recipe.ts';
import {Admission, type Admitted} from './admission.ts';
import {forEachLimited} from './concurrency.ts';
import {checkId, patchOf} from './content.ts';
import {deletionIn} from './deletion.ts';
import {Dimensions} from './dimensions.ts';
import {DEFAULT_LEVEL, Finder, noSuchObject, type ReadOptions} from './finder.ts';
import {Patcher} from './patcher.ts';
import {References} from './references.ts';
import type {ObjectServices} from './services.ts';
import {storedObject} from './stored-object.ts';

/** One patch for every match, with the limit and the report of a batch delete. */
export interface BatchPatchRequest extends BatchDeleteRequest {
  readonly properties: NonNullable<ObjectInput['properties']>;
}

export class Objects {
  readonly references: References;
  readonly #context: DatabaseContext;
  readonly #services: ObjectServices;
  readonly #finder: Finder;
  readonly #admission: Admission;
  readonly #vectorizer: PutVectorizer;
  readonly #patcher: Patcher;

  constructor(context: DatabaseContext, services: ObjectServices) {
    this.#context = context;
    this.#services = services;
    this.#finder = new Finder(context, services.catalog);
    const dimensions = new Dimensions(context.control);
    const recipes = new Recipes(context, this.#finder);
    this.#admission = new Admission(context, services, this.#finder, dimensions);
    this.#vectorizer = new PutVectorizer(context, recipes, dimensions);
    this.#patcher = new Patcher(context, recipes, dimensions);
    this.references = new References(context, services.catalog, this.#finder, this.#patcher);
  }

  /** Refuses an id that is taken with `already-exists`. */
  async create(given: ObjectInput, level: ConsistencyLevel = DEFAULT_LEVEL): Promise<StoredObject> {
    const input = await this.#services.catalog.resolved(given);
    const taken = (id: Uuid): WeftError => new WeftError('already-exists', `id '${id}' already exists`);
    const admitted = await this.#admission.admitOne(input, level, async id => {
      const {collection, tenant} = input;
      if (await this.#finder.holds({collection, tenant, id, consistency: level})) throw taken(id);
    });
    return this.#put(admitted, input, level, current => {
      if (current) throw taken(current.id);
    });
  }

  /** Undefined where the object or its collection does not exist. */
  async get(address: ObjectAddress, options: ReadOptions = {}): Promise<StoredObject | undefined> {
    const found = await this.#finder.find(await this.#services.catalog.resolved(address), options);
    return found && storedObject(found.collection.definition, address.tenant, found.record);
  }

  async exists(address: ObjectAddress): Promise<boolean> {
    return (await this.get(address)) !== undefined;
  }

  /** Keeps nothing of the old object but its creation time. The input must repeat the collection and the id. */
  async replace(address: ObjectAddress, input: ObjectInput): Promise<StoredObject> {
    if (!input.id || checkId(input.id) !== address.id) {
      throw invalid(`the id of an object cannot change: the body must have the id ${address.id}`);
    }
    if (!input.collection) throw invalid('the object names no collection');
    const nameOf = await this.#services.catalog.resolve([address.collection, input.collection]);
    const collection = nameOf(address.collection || input.collection);
    if (collectionName(collection) !== collectionName(nameOf(input.collection))) {
      throw invalid(`an object cannot move from collection ${address.collection} to ${input.collection}`);
    }
    const admitted = await this.#admitUpdate({...address, collection}, input);
    return this.#put(admitted, input, address.consistency ?? DEFAULT_LEVEL, current => {
      if (!current) throw noSuchObject(address);
    });
  }

  /** Sets the properties and vectors given, removes the properties that are null, and adds to references. */
  patch(address: ObjectAddress, input: ObjectInput): Promise<void> {
    return this.#patch(address, input);
  }

  /**
   * Deleting what is not there is no error, unless the collection is missing. Without a collection it deletes
   * the id everywhere, and refuses with `not-found` if there was none.
   */
  async delete(address: ObjectAddress): Promise<void> {
    const {catalog} = this.#services;
    if (!address.collection) {
      const holders = await this.#finder.findAll(address);
      if (!holders.length) throw noSuchObject(address);
      for (const {collection} of holders)
        await this.delete({...address, collection: collection.definition.class});
      return;
    }
    const collection = await catalog.collection(address.collection);
    const partition = await catalog.partition(collection, address.tenant);
    const level = address.consistency ?? DEFAULT_LEVEL;
    // The tombstone is written even where no object was seen: a replica that was not asked may hold one.
    await this.#context.data.change(partition, address.id, level, () =>
      deletionIn(collection.definition, this.#context.settings),
    );
  }

  /** Checks an object against the schema as it stands, and changes nothing. */
  async validate(input: ObjectInput): Promise<void> {
    await this.#admission.validate(await this.#services.catalog.resolved(input));
  }

  /** Creates or replaces. Each object succeeds or fails alone, and the results are in the order of the inputs. */
  async batch(
    inputs: readonly ObjectInput[],
    level: ConsistencyLevel = DEFAULT_LEVEL,
    turn?: BatchTurn,
  ): Promise<(StoredObject | WeftError)[]> {
    if (!inputs.length) throw invalid('a batch needs at least one object');
    const admitted = await this.#admission.admit(await this.#resolved(inputs), level, {after: turn?.after});
    if (turn && admitted.some(lacksVector)) turn.onVectorizing();
    const outcomes = await this.#vectorizer.complete(admitted, inputs, level);
    const writes = outcomes.filter((outcome): outcome is Admitted => !(outcome instanceof WeftError));
    await turn?.after;
    const records = (await this.#context.data.write(writes, level)).values();
    return outcomes.map(outcome => {
      if (outcome instanceof WeftError) return outcome;
      const record = records.next().value!;
      if (record instanceof WeftError) return record;
      return storedObject(outcome.collection.definition, outcome.tenant, record);
    });
  }

  /** Each object succeeds or fails alone, and the results are in the order of the inputs, as are the patches of one id. */
  async patchEach(
    given: readonly ObjectInput[],
    consistency: ConsistencyLevel = DEFAULT_LEVEL,
  ): Promise<(ObjectAddress | WeftError)[]> {
    if (!given.length) throw invalid('a batch needs at least one object');
    const inputs = await this.#resolved(given);
    const results = new Array<ObjectAddress | WeftError>(inputs.length);
    const gathering = new Gathering(this.#context.env.clock);
    const byId = Map.groupBy(inputs.entries(), ([, {id}]) => parseUuid(id ?? ''));
    await forEachLimited(this.#context.env.clock, byId.values(), async entries => {
      for (const [at, input] of entries) {
        try {
          if (!input.collection || !input.id)
            throw invalid('a patch needs the class and the id of its object');
          const address = {collection: input.collection, tenant: input.tenant, id: checkId(input.id)};
          await this.#patch({...address, consistency}, input, gathering);
          results[at] = address;
        } catch (error) {
          results[at] = toWeftError(error);
        }
      }
    });
    return results;
  }

  /** A patch that does not fit the collection refuses the whole call, also on a dry run or with no match. */
  async patchWhere({dryRun, properties, ...given}: BatchPatchRequest): Promise<BatchDeleteResult> {
    const {env} = this.#context;
    const {consistency = DEFAULT_LEVEL, ...request} = await this.#services.catalog.resolved(given);
    if (!Object.keys(properties).length) throw invalid('a patch by filter needs at least one property');
    const input = {collection: request.collection, tenant: request.tenant, properties};
    await this.#admission.rehearse(input, consistency);
    const {ids, ...counts} = await this.#match({...request, consistency});
    const objects: {id: Uuid; error?: WeftError}[] = ids.map(id => ({id}));
    if (dryRun || !ids.length) return {...counts, objects};

    const admitted = await this.#admission.admitOne(input, consistency);
    const patch = patchOf(admitted.collection.definition, input, admitted.mutation);
    const common = {
      ...admitted,
      patch,
      level: consistency,
      sent: properties,
      gathering: new Gathering(env.clock),
    };
    await forEachLimited(env.clock, objects, async object => {
      try {
        await this.#patcher.apply({...common, id: object.id});
      } catch (error) {
        object.error = toWeftError(error);
      }
    });
    return {...counts, objects};
  }

  async deleteWhere({dryRun, ...given}: BatchDeleteRequest): Promise<BatchDeleteResult> {
    const {catalog} = this.#services;
    const {consistency = DEFAULT_LEVEL, ...request} = await catalog.resolved(given);
    const collection = await this.#finder.collectionInBody(request.collection);
    const partition = await catalog.partition(collection, request.tenant);
    const {ids, ...counts} = await this.#match({...request, consistency, withExpired: true});
    if (dryRun || !ids.length) return {...counts, objects: ids.map(id => ({id}))};

    const mutation = deletionIn(collection.definition, this.#context.settings);
    const outcomes = await this.#context.data.write(
      ids.map(id => ({partition, id, mutation})),
      consistency,
    );
    const objects = ids.map((id, at) =>
      outcomes[at] instanceof WeftError ? {id, error: outcomes[at]} : {id},
    );
    return {...counts, objects};
  }

  /** The objects that one call by filter may change, lowest id first, and how many match in all. */
  async #match(request: SearchRequest): Promise<{ids: Uuid[]; limit: number; matches: number}> {
    const {queries} = this.#services;
    const limit = this.#context.settings.maximumResults;
    const ids = (await queries.search({...request, limit})).map(hit => hit.object.id);
    const matches = ids.length < limit ? ids.length : Math.max(limit, await queries.count(request));
    return {ids, limit, matches};
  }

  async #resolved(inputs: readonly ObjectInput[]): Promise<ObjectInput[]> {
    const nameOf = await this.#services.catalog.resolve(inputs.map(input => input.collection));
    return inputs.map(input => {
      const collection = nameOf(input.collection);
      return collection === input.collection ? input : {...input, collection};
    });
  }

  /** That the object is missing is said before anything that is wrong with the update. */
  async #admitUpdate(address: ObjectAddress, input: ObjectInput): Promise<Admitted> {
    const {id, consistency = DEFAULT_LEVEL} = address;
    const {collection} = await this.#services.catalog.resolved({
      collection: address.collection || input.collection,
    });
    const tenant = input.tenant || address.tenant;
    const assertExists = async (): Promise<void> => {
      if (!(await this.exists({collection, tenant, id, consistency}))) throw noSuchObject(address);
    };
    try {
      return await this.#admission.admitOne({...input, collection, tenant, id}, consistency, assertExists);
    } catch (error) {
      if (collection && hasCode(error, 'invalid')) await assertExists();
      throw error;
    }
  }

  async #patch(address: ObjectAddress, input: ObjectInput, gathering?: Gathering): Promise<void> {
    const admitted = await this.#admitUpdate(address, input);
    const patch = patchOf(admitted.collection.definition, input, admitted.mutation);
    const level = address.consistency ?? DEFAULT_LEVEL;
    await this.#patcher.apply({...admitted, patch, level, sent: input.properties, gathering});
  }

  /** `check` refuses by throwing. An object that it lets be replaced hands on its creation time. */
  async #put(
    admitted: Admitted,
    input: ObjectInput,
    level: ConsistencyLevel,
    check: (current: ObjectRecord | undefined) => void,
  ): Promise<StoredObject> {
    const [outcome] = await this.#vectorizer.complete([admitted], [input], level, check);
    if (outcome instanceof WeftError) throw outcome;
    const {collection, tenant, partition, id, mutation} = outcome!;
    const record = await this.#context.data.change(partition, id, level, current => {
      check(current);
      return current ? {...mutation, createdAtMs: current.createdAtMs} : mutation;
    });
    return storedObject(collection.definition, tenant, record!);
  }
}
