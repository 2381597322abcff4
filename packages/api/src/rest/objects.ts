import type {ObjectAddress, ObjectInput, SearchRequest, StoredObject} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, withStatuses, type Call, type Handler, type Route} from './call.ts';
import {MISSING_IS_INVALID, refusal, type Reply} from './errors.ts';
import {stringifyList} from '../json/lists.ts';
import {includedIn, includingJson, needsVectors, type Included} from './included.ts';
import {objectFields, objectFromJson, writtenToJson, type ObjectFields} from './object-json.ts';

/** The object that a call's path and query name. The older routes have no collection. */
export function addressOf(call: Call): ObjectAddress {
  return {
    collection: call.param('collection') || undefined,
    id: call.id,
    tenant: call.query('tenant'),
    consistency: call.consistency,
  };
}

function sortOf(call: Call): SearchRequest['sort'] {
  const orders = call.query('order')?.split(',') ?? [];
  return call
    .query('sort')
    ?.split(',')
    .map((name, at) => ({path: [name.trim()], ascending: orders[at]?.trim() !== 'desc'}));
}

export function objectRoutes({
  env,
  database: {access, objects, queries},
  settings: {origin},
}: ApiOptions): Route[] {
  const addedTo = (object: StoredObject, {additional}: Included): Promise<object> | undefined =>
    additional.length ? queries.additionalOf(object, additional) : undefined;

  async function list(call: Call): Promise<Reply> {
    const collection = call.query('class');
    // Weaviate asks for all its tenants here, whichever one is listed.
    if (collection) access.require({action: 'read_data', collection});
    const after = call.has('after') ? (call.query('after') ?? '') : undefined;
    const included = await includedIn(call, queries);
    const page = {
      limit: call.integer('limit'),
      offset: call.integer('offset'),
      sort: sortOf(call),
      withVectors: needsVectors(included),
      tenant: call.query('tenant'),
    };
    if (!collection && after) throw refusal(422, 'the cursor "after" needs a class');
    const hits = await (collection
      ? queries.search({...page, collection, after, consistency: call.consistency})
      : queries.listAll(page));
    const added = new Map<StoredObject, object | undefined>();
    if (included.additional.length)
      for (const {object} of hits) added.set(object, await addedTo(object, included));
    const listed = await stringifyList(env.clock, hits, ({object}) =>
      includingJson(object, included, added.get(object), origin),
    );
    const deprecations = collection ? '[]' : 'null';
    return {
      status: 200,
      text: `{"deprecations":${deprecations},"objects":${listed},"totalResults":${hits.length}}`,
    };
  }

  async function write(call: Call, store: (input: ObjectInput) => Promise<StoredObject>): Promise<Reply> {
    const json = await call.json();
    return ok(writtenToJson(await store(objectFromJson(json)), objectFields(json as ObjectFields), origin));
  }

  const create: Handler = call => write(call, input => objects.create(input, call.consistency));

  async function validate(call: Call): Promise<Reply> {
    await objects.validate(objectFromJson(await call.json()));
    return ok();
  }

  const oneObject: Route['methods'] = {
    async GET(call) {
      const address = addressOf(call);
      const nodeName = call.query('node_name');
      if (nodeName && address.consistency)
        throw refusal(400, 'node_name and consistency_level exclude each other');
      const included = await includedIn(call, queries);
      const object = await objects.get(address, {withVectors: needsVectors(included), nodeName});
      return object
        ? ok(includingJson(object, included, await addedTo(object, included), origin))
        : {status: 404};
    },
    HEAD: async call => ((await objects.exists(addressOf(call))) ? NO_CONTENT : {status: 404}),
    PUT: call => write(call, input => objects.replace(addressOf(call), input)),
    async PATCH(call) {
      const json = await call.optionalJson();
      if (json == null) throw refusal(400, 'a patch needs a body');
      await objects.patch(addressOf(call), objectFromJson(json));
      return NO_CONTENT;
    },
    async DELETE(call) {
      await objects.delete(addressOf(call));
      return NO_CONTENT;
    },
  };

  return [
    {path: '/objects/:collection/:id', methods: oneObject},
    {path: '/objects', methods: {GET: list, POST: withStatuses(MISSING_IS_INVALID, create)}},
    {path: '/objects/validate', methods: {POST: withStatuses(MISSING_IS_INVALID, validate)}},
    {path: '/objects/:id', methods: oneObject},
  ];
}
