import {
  classJson,
  indexJson,
  propertyJson,
  propertyTokenizeJson,
  tenantJson,
  tokenizeJson,
} from '@weft/database';
import {z} from 'zod';
import {aliasJson, aliasTargetJson} from '../aliases.ts';
import {shardStatusJson} from '../schema.ts';
import {integer, model, parameter, text, texts, type Operations} from './model.ts';

const Collection = model('Collection', classJson, {
  description: 'A reply has every default filled in, and may hold further settings.',
  required: ['class'],
});
const Property = model('Property', propertyJson, {
  description:
    'dataType holds one type, such as text or int[], or the collections that a reference may point to.',
  required: ['name', 'dataType'],
});
const ShardStatus = model('ShardStatus', shardStatusJson, {
  description: 'READY or READONLY.',
  required: ['status'],
});

export const COLLECTIONS: Operations = {
  'GET /schema': {
    id: 'listCollections',
    summary: 'List the collections',
    reply: model('CollectionList', z.object({classes: z.array(Collection).nullable()})),
  },
  'POST /schema': {
    id: 'createCollection',
    summary: 'Create a collection',
    body: Collection,
    reply: Collection,
  },
  'GET /schema/{collection}': {
    id: 'getCollection',
    summary: "Read a collection's definition",
    reply: Collection,
  },
  'PUT /schema/{collection}': {
    id: 'updateCollection',
    summary: "Change a collection's settings",
    description: 'A new replication factor starts the moves that bring every shard to it.',
    body: Collection,
    reply: Collection,
  },
  'DELETE /schema/{collection}': {id: 'deleteCollection', summary: 'Delete a collection with its objects'},
  'POST /schema/{collection}/properties': {
    id: 'addProperty',
    summary: 'Add a property',
    body: Property,
    reply: Property,
  },
  'GET /schema/{collection}/shards': {
    id: 'listShards',
    summary: 'List the shards and their status',
    query: {tenant: parameter(text, "Only this tenant's shard.")},
    reply: [model('Shard', z.object({name: text, status: text, vectorQueueSize: integer}))],
  },
  'PUT /schema/{collection}/shards/{shard}': {
    id: 'setShardStatus',
    summary: 'Make a shard read-only, or writable again',
    body: ShardStatus,
    reply: ShardStatus,
  },
};

const index = z.object({
  type: z.enum(['filterable', 'searchable', 'rangeFilters']),
  status: z.enum(['ready', 'pending', 'indexing', 'failed']),
  tokenization: text.optional(),
  algorithm: text.optional(),
  taskId: text.optional(),
  progress: z.number().optional().describe('From 0 to 1.'),
  targetTokenization: text.optional(),
});
const indexedProperty = z.object({
  name: text,
  dataType: text,
  description: text.optional(),
  indexes: z.array(index),
});
const indexTask = {
  status: 202,
  reply: model(
    'IndexTask',
    z.object({status: z.enum(['STARTED', 'CANCELLED', 'NO_OP']), taskId: text.optional()}),
  ),
};
const tenants = parameter(text, 'Only for these tenants, with commas between them.');
const INDEX_PATH = '/schema/{collection}/properties/{property}/index/{index}';

export const INDEXES: Operations = {
  'GET /schema/{collection}/indexes': {
    id: 'listIndexes',
    summary: 'See which indexes each property has or is getting',
    reply: model('IndexList', z.object({collection: text, properties: z.array(indexedProperty)})),
  },
  [`PUT ${INDEX_PATH}`]: {
    id: 'putIndex',
    summary: 'Add an index to a property, or change its tokenization',
    description: 'The index is filterable, searchable or rangeFilters. It is built in the background.',
    query: {tenants},
    body: model('IndexSettings', indexJson),
    bodyIsOptional: true,
    ...indexTask,
    idleStatus: 200,
  },
  [`DELETE ${INDEX_PATH}`]: {id: 'dropIndex', summary: "Drop a property's index"},
  [`POST ${INDEX_PATH}/rebuild`]: {
    id: 'rebuildIndex',
    summary: 'Build an index anew from the objects',
    query: {tenants},
    ...indexTask,
    idleStatus: 200,
  },
  [`POST ${INDEX_PATH}/cancel`]: {id: 'cancelIndexTask', summary: 'Stop the work on an index', ...indexTask},
};

const Tokens = model(
  'Tokens',
  z.object({indexed: texts, query: texts.describe('What is left for a search, without the stopwords.')}),
);

export const TEXT: Operations = {
  'POST /tokenize': {
    id: 'tokenize',
    summary: 'See what a text is split into under given settings',
    body: model('TextWithSettings', tokenizeJson, {required: ['text', 'tokenization']}),
    reply: Tokens,
  },
  'POST /schema/{collection}/properties/{property}/tokenize': {
    id: 'tokenizeAsProperty',
    summary: "See what a text is split into under a property's settings",
    body: model('Text', propertyTokenizeJson, {required: ['text']}),
    reply: Tokens,
  },
};

const Tenant = model('Tenant', tenantJson, {
  description:
    'The status is ACTIVE, INACTIVE or OFFLOADED, which replies call HOT, COLD and FROZEN. On the way it is FREEZING or UNFREEZING.',
  required: ['name'],
});

export const TENANTS: Operations = {
  'GET /schema/{collection}/tenants': {id: 'listTenants', summary: 'List the tenants', reply: [Tenant]},
  'POST /schema/{collection}/tenants': {
    id: 'createTenants',
    summary: 'Create tenants',
    description: 'One that exists is left as it is.',
    body: [Tenant],
    reply: [Tenant],
  },
  'PUT /schema/{collection}/tenants': {
    id: 'updateTenants',
    summary: 'Activate or deactivate tenants',
    body: [Tenant],
    reply: [Tenant],
  },
  'DELETE /schema/{collection}/tenants': {
    id: 'deleteTenants',
    summary: 'Delete tenants with their objects',
    body: [model('TenantName', z.string())],
  },
  'GET /schema/{collection}/tenants/{tenant}': {
    id: 'getTenant',
    summary: "Read a tenant's status",
    reply: Tenant,
  },
  'HEAD /schema/{collection}/tenants/{tenant}': {id: 'checkTenant', summary: 'Learn whether a tenant exists'},
};

const Alias = model('Alias', aliasJson, {required: ['alias', 'class']});

export const ALIASES: Operations = {
  'GET /aliases': {
    id: 'listAliases',
    summary: 'List the aliases',
    query: {class: parameter(text, 'Only those that point to this collection.')},
    reply: model('AliasList', z.object({aliases: z.array(Alias).nullable()})),
  },
  'POST /aliases': {id: 'createAlias', summary: 'Give a collection a second name', body: Alias, reply: Alias},
  'GET /aliases/{alias}': {id: 'getAlias', summary: 'See where an alias points', reply: Alias},
  'PUT /aliases/{alias}': {
    id: 'moveAlias',
    summary: 'Point an alias to another collection',
    body: model('AliasTarget', aliasTargetJson, {required: ['class']}),
    reply: Alias,
  },
  'DELETE /aliases/{alias}': {
    id: 'deleteAlias',
    summary: 'Delete an alias, and leave its collection',
    status: 204,
  },
};
