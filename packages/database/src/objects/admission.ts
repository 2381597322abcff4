/**
 * Makes objects ready to be written: checks them, and prepares the schema, the tenants and the vector lengths
 * that they need. Everything that can refuse an object comes before anything that it changes, so a refused object
 * leaves nothing behind. An object that the schema already fits is admitted without an await of its own.
 */
import type {BatchWrite, Partition} from '@weft/coordinator';
import {collectionName, DEFAULT_VECTOR, invalid, randomUuid, writeSlice, toWeftError} from '@weft/core';
import {vectorSpaces, WeftError, type ConsistencyLevel, type Put, type Uuid} from '@weft/core';
import type {CollectionState} from '@weft/schema-fsm';
import {demand} from '../access/gate.ts';
import {onData} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import type {ObjectInput} from '../requests.ts';
import {propertyJson} from '../schema/class-json.ts';
import {propertyOf} from '../schema/property.ts';
import {readShape} from '../shape.ts';
import {forEachLimited} from './concurrency.ts';
import {checkContent, checkId, type Spaces} from './content.ts';
import type {Dimensions} from './dimensions.ts';
import {DEFAULT_LEVEL, type Finder} from './finder.ts';
import {
  bareTargets,
  inferProperties,
  withDeclared,
  type Declaration,
  type InferenceRules,
} from './inference.ts';
import type {ObjectServices} from './services.ts';
import {Placement, type Placed} from './placement.ts';
import {NotText, UnknownProperty} from './values.ts';

export interface Admitted extends BatchWrite {
  readonly collection: CollectionState;
  readonly tenant: string | undefined;
  readonly mutation: Put;
}

/** Refuses an object for a reason of the caller's. It runs only if the object is about to change the cluster's state. */
export type Precondition = (id: Uuid) => Promise<void>;

/** An object on its way. Once it has an error, later stages leave it alone. */
interface Draft extends Placed {
  readonly id: Uuid;
  readonly mutation: Put;
}

interface Terms {
  readonly precondition?: Precondition;
  /** The writes that references may point to. */
  readonly after?: Promise<void>;
}

/** What one call shares among its objects. */
interface Call extends Terms {
  readonly level: ConsistencyLevel;
  /** A name that is unknown may only be new to this node; one catch-up settles that for the whole call. */
  caughtUp?: Promise<unknown>;
}

/** The vectors of a collection that auto-schema creates. */
const DEFAULT_SPACES: Spaces = new Map([[DEFAULT_VECTOR, {}]]);

function refusal(error: unknown, {collection}: ObjectInput): WeftError {
  if (error instanceof NotText) return error.within(collectionName(collection));
  if (!(error instanceof UnknownProperty)) return toWeftError(error);
  return invalid(`collection ${collectionName(collection)} has no property '${error.path}'`);
}

const isLive = (draft: Draft | WeftError): draft is Draft => !(draft instanceof WeftError) && !draft.error;

export class Admission {
  readonly #context: DatabaseContext;
  readonly #services: ObjectServices;
  readonly #finder: Finder;
  readonly #placement: Placement;
  readonly #dimensions: Dimensions;

  constructor(context: DatabaseContext, services: ObjectServices, finder: Finder, dimensions: Dimensions) {
    this.#context = context;
    this.#services = services;
    this.#finder = finder;
    this.#placement = new Placement(context, services);
    this.#dimensions = dimensions;
  }

  async admit(
    inputs: readonly ObjectInput[],
    level: ConsistencyLevel,
    {precondition, after}: Terms = {},
  ): Promise<(Admitted | WeftError)[]> {
    const call: Call = {level, precondition, after};
    const slice = writeSlice(this.#context.env.clock);
    const drafts: (Draft | WeftError)[] = [];
    for (const input of inputs) {
      if (slice.spent) await slice.pause();
      try {
        const id = input.id ? checkId(input.id) : randomUuid(this.#context.env.random);
        drafts.push(this.#draftIfKnown(input, id) ?? (await this.#draftIfNew(input, id, call)));
      } catch (error) {
        drafts.push(refusal(error, input));
      }
    }

    const live = (): Draft[] => drafts.filter(isLive);
    await this.#checkTargets(live(), call);
    if (precondition) await this.#runPrecondition(live(), precondition);
    await this.#placement.place(live());
    await this.#checkLengths(live());
    return drafts.map(draft => (draft instanceof WeftError ? draft : (draft.error ?? (draft as Admitted))));
  }

  async admitOne(
    input: ObjectInput,
    level: ConsistencyLevel,
    precondition?: Precondition,
  ): Promise<Admitted> {
    const [outcome] = await this.admit([input], level, {precondition});
    if (outcome instanceof WeftError) throw outcome;
    return outcome!;
  }

  /** Refuses what `admit` would, auto-schema included, and changes nothing. The collection must exist. */
  async rehearse(input: ObjectInput, level: ConsistencyLevel): Promise<void> {
    try {
      await this.#context.control.catchUp();
      const collection = await this.#finder.collectionInBody(input.collection);
      for (const declared of await this.#declarations(collection, input, level))
        propertyOf(readShape(propertyJson, declared, 'property'));
    } catch (error) {
      throw refusal(error, input);
    }
  }

  async validate(input: ObjectInput): Promise<void> {
    try {
      if (!input.id) throw invalid('an object needs an id to be validated');
      checkId(input.id);
      await this.#context.control.catchUp();
      const {definition} = await this.#finder.collectionInBody(input.collection);
      const content = checkContent(input, definition.properties, vectorSpaces(definition));
      await this.#assertTargets(content, input.tenant, DEFAULT_LEVEL);
    } catch (error) {
      throw refusal(error, input);
    }
  }

  #draft(input: ObjectInput, id: Uuid, collection: CollectionState, nullDeclares = false): Draft {
    const {definition} = collection;
    const mutation = checkContent(input, definition.properties, vectorSpaces(definition), nullDeclares);
    return {
      id,
      mutation,
      collection,
      tenant: input.tenant || undefined,
      partition: undefined,
      error: undefined,
    };
  }

  /** Gives nothing if the object has a collection or a property that this node does not know. */
  #draftIfKnown(input: ObjectInput, id: Uuid): Draft | undefined {
    const collection = this.#services.catalog.knownCollection(input.collection);
    try {
      return collection && this.#draft(input, id, collection, this.#context.settings.autoSchema.enabled);
    } catch (error) {
      if (error instanceof UnknownProperty) return undefined;
      throw error;
    }
  }

  async #draftIfNew(input: ObjectInput, id: Uuid, call: Call): Promise<Draft> {
    if (!input.collection) throw invalid('the object names no collection');
    await (call.caughtUp ??= this.#context.control.catchUp());
    const {catalog} = this.#services;
    const collection = catalog.knownCollection(input.collection);
    // Auto-schema must not bring back a collection that was deleted from under its alias.
    if (catalog.isAlias(input.collection)) throw invalid(catalog.whyMissing(input.collection));
    if (this.#context.settings.autoSchema.enabled) {
      return (
        this.#draftIfKnown(input, id) ??
        this.#draft(input, id, await this.#extend(collection, input, id, call))
      );
    }
    if (!collection) throw invalid(`collection "${input.collection}" does not exist, and auto-schema is off`);
    return this.#draft(input, id, collection);
  }

  /** Rehearses the whole admission against the schema as it would be, and only then changes that. */
  async #extend(
    collection: CollectionState | undefined,
    input: ObjectInput,
    id: Uuid,
    {level, precondition, after}: Call,
  ): Promise<CollectionState> {
    await after;
    const declared = await this.#declarations(collection, input, level);
    await precondition?.(id);
    return this.#services.schema.ensure(input.collection, declared);
  }

  /** The properties that auto-schema would add for an object, which must pass every check once they are there. */
  async #declarations(
    collection: CollectionState | undefined,
    input: ObjectInput,
    level: ConsistencyLevel,
  ): Promise<Declaration[]> {
    const known = collection?.definition.properties ?? [];
    const declared = this.#context.settings.autoSchema.enabled
      ? inferProperties(input.properties ?? {}, known, await this.#rules(input))
      : [];
    const spaces = collection ? vectorSpaces(collection.definition) : DEFAULT_SPACES;
    const mutation = checkContent(input, withDeclared(known, declared), spaces);

    if (collection) {
      const partition = await this.#placement.rehearse(collection, input.tenant);
      const misfit = partition && this.#dimensions.misfit({collection, partition, mutation});
      if (misfit) throw misfit;
    } else if (input.tenant) {
      throw invalid(
        `collection "${input.collection}" does not exist, and auto-schema creates none with tenants`,
      );
    }
    await this.#assertTargets(mutation, input.tenant, level);
    return declared;
  }

  async #rules({properties = {}, typedNumbers}: ObjectInput): Promise<InferenceRules> {
    const holders = new Map<Uuid, string>();
    for (const id of bareTargets(properties)) {
      demand(onData('read', undefined, undefined, id));
      const found = await this.#finder.find({id});
      if (found) holders.set(id, found.collection.definition.class);
    }
    return {...this.#context.settings.autoSchema, ...(typedNumbers && {defaultNumber: 'number'}), holders};
  }

  #assertTargets({references}: Put, tenant: string | undefined, level: ConsistencyLevel): Promise<void> {
    return forEachLimited(this.#context.env.clock, new Set([...references.values()].flat()), beacon =>
      this.#finder.assertTarget(beacon, tenant || undefined, level),
    );
  }

  async #checkTargets(drafts: readonly Draft[], {level, after}: Call): Promise<void> {
    const referring = drafts.filter(draft => draft.mutation.references.size);
    if (!referring.length) return;
    await after;
    await forEachLimited(this.#context.env.clock, referring, draft =>
      this.#assertTargets(draft.mutation, draft.tenant, level).catch((error: unknown) => {
        draft.error = toWeftError(error);
      }),
    );
  }

  async #runPrecondition(drafts: readonly Draft[], precondition: Precondition): Promise<void> {
    for (const {id, collection, tenant, mutation} of drafts) {
      const partition = this.#placement.known(collection, tenant);
      if (!partition || this.#dimensions.isOpen({collection, partition, mutation})) await precondition(id);
    }
  }

  async #checkLengths(drafts: readonly Draft[]): Promise<void> {
    const placed = drafts as readonly (Draft & {readonly partition: Partition})[];
    const misfits = await this.#dimensions.admit(placed);
    placed.forEach((draft, at) => (draft.error = misfits[at]));
  }
}
