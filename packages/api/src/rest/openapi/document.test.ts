import assert from 'node:assert/strict';
import {test} from 'node:test';
import {Validator} from '@seriousme/openapi-schema-validator';
import {allRoutes} from '../routes.ts';
import {conformanceTo, operationsIn} from './conformance.fixture.ts';
import {openApiDocument} from './document.ts';

const document = JSON.parse(JSON.stringify(openApiDocument('1.2.3')));

/** Listing routes calls nothing on the database, so anything will do for it. */
const anything = new Proxy(() => {}, {get: () => anything});

/** A route's path, as the one or two paths of OpenAPI that it stands for. */
function templatesOf(path) {
  const forms = new Set([path.replace(/\{.*\}/, ''), path.replace(/[{}]/g, '')]);
  return [...forms].map(form => `/v1${form.replace(/:(\w+)/g, '{$1}')}`);
}

test('the document has every route and method, and no other', () => {
  const served = allRoutes(anything)
    .filter(route => !route.unlisted)
    .flatMap(({path, methods}) =>
      templatesOf(path).flatMap(template => Object.keys(methods).map(method => `${method} ${template}`)),
    );
  assert.deepEqual([...operationsIn(document).keys()].sort(), served.sort());
});

test('it is valid OpenAPI, whose references resolve and whose operations each have a name', async () => {
  const validator = new Validator();
  assert.deepEqual(await validator.validate(structuredClone(document)), {valid: true});
  validator.resolveRefs();
  const ids = [...operationsIn(document).values()].map(({operationId}) => operationId);
  assert.equal(new Set(ids).size, ids.length);
});

test('the schemas of requests say what their shapes check', () => {
  const {Collection, DeleteByFilter} = document.components.schemas;
  assert.deepEqual(Collection.properties.replicationConfig.properties.factor, {type: 'integer'});
  assert.equal(
    Collection.properties.vectorConfig.additionalProperties.properties.vectorIndexType.type,
    'string',
  );
  assert.deepEqual(DeleteByFilter.properties.match.properties.where, {$ref: '#/components/schemas/Where'});
});

test('a reply with a missing, mistyped or undescribed field does not conform', () => {
  const check = json => conformanceTo(document)('GET /v1/aliases', {}, {status: 200, json});
  check({aliases: [{alias: 'A', class: 'B'}]});
  for (const alias of [{alias: 'A'}, {alias: 'A', class: 2}, {alias: 'A', class: 'B', more: 1}])
    assert.throws(() => check({aliases: [alias]}), /the reply to/);
});
