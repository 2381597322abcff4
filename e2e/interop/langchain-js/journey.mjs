import assert from 'node:assert/strict';
import {WeaviateStore} from '@langchain/weaviate';
import weaviate, {ApiKey} from 'weaviate-client';

const [port, grpcPort] = process.env.NODES.split(',')[0].split(':').map(Number);
const authCredentials = new ApiKey(process.env.API_KEY);
const client = await weaviate.connectToLocal({host: '127.0.0.1', port, grpcPort, authCredentials});

const embedQuery = async text => ['damp', 'dry', 'grows'].map(word => 0.1 + text.includes(word));
const embeddings = {embedQuery, embedDocuments: texts => Promise.all(texts.map(embedQuery))};
const [fern, cactus, newt, camel] = [
  {pageContent: 'A fern grows in damp shade', metadata: {kind: 'plant', year: 2020}},
  {pageContent: 'A cactus grows in dry sand', metadata: {kind: 'plant', year: 2021}},
  {pageContent: 'A newt hides in damp shade', metadata: {kind: 'animal', year: 2022}},
  {pageContent: 'A camel walks on dry sand', metadata: {kind: 'animal', year: 2023}},
];
const plain = documents => documents.map(({pageContent, metadata}) => ({pageContent, metadata}));

const store = await WeaviateStore.initialize(embeddings, {client, indexName: 'LangChainJs', tenant: 'zoo'});
const ids = await store.addDocuments([fern, cactus, newt, camel]);

const {filter} = client.collections.use('LangChainJs');
const animals = filter.byProperty('kind').equal('animal');
assert.deepEqual(plain(await store.similaritySearch('damp', 4, animals)), [newt, camel]);
const [best] = await store.hybridSearch('cactus', {alpha: 0.1, limit: 1});
assert.equal(best.pageContent, cactus.pageContent);

await store.delete({ids: [ids[2]]});
assert.deepEqual(plain(await store.similaritySearch('damp', 4, animals)), [camel]);
await store.delete({filter: filter.byProperty('year').greaterThan(2020)});
assert.deepEqual(plain(await store.similaritySearch('damp', 4)), [fern]);

await client.close();
console.log('done');
