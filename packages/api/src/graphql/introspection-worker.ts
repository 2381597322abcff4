import {parentPort, workerData} from 'node:worker_threads';
import {graphql} from 'graphql';
import type {Introspection} from './introspection.ts';
import {buildSchema, type Source} from './schema.ts';

const {request, definitions, aliases, offered} = workerData as Introspection;
// The query selects no data, so no resolver asks for the database.
const schema = buildSchema({} as Source, definitions, aliases, offered);
const {query: source, variables: variableValues, operationName} = request;
parentPort!.postMessage(JSON.stringify(await graphql({schema, source, variableValues, operationName})));
