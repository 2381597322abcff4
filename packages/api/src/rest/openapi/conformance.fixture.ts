import assert from 'node:assert/strict';
import {Ajv2020} from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

/** These keep settings that they do not list. */
const OPEN_MODELS = ['Collection', 'Property'];

/** By method and path, such as `GET /v1/schema/{collection}`. */
export const operationsIn = ({paths}) =>
  new Map(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
    ),
  );

/** The document lets objects gain fields. Here a field that it does not describe is a fault. */
const closed = schema =>
  JSON.parse(JSON.stringify(schema), (_, inner) =>
    inner?.type === 'object' && inner.properties ? {additionalProperties: false, ...inner} : inner,
  );

/** Gives a function that asserts that an exchange is as the document says. */
export function conformanceTo(document) {
  const ajv = addFormats(new Ajv2020({strict: false}));
  const schemas = Object.fromEntries(
    Object.entries(document.components.schemas).map(([id, schema]) => [
      id,
      OPEN_MODELS.includes(id) ? schema : closed(schema),
    ]),
  );
  ajv.addSchema({components: {schemas}}, 'api');
  const operations = operationsIn(document);

  function assertFits(what, declared, json) {
    const schema = declared?.content?.['application/json'].schema;
    assert.equal(json === undefined, !schema, `${what}: whether there is a body`);
    const fits =
      !schema || ajv.validate(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"api#/')), json);
    assert.ok(fits, `${what}: ${JSON.stringify({errors: ajv.errors, json})}`);
  }

  return (key, {query, body}, {status, json}) => {
    const {parameters, requestBody, responses} = operations.get(key);
    if (status >= 400) {
      if (json) assertFits(`the failure of ${key}`, document.components.responses.Failure, json);
      return;
    }
    for (const name of new URLSearchParams(query).keys())
      assert.ok(
        parameters.some(parameter => parameter.name === name),
        `${key}: the parameter ${name}`,
      );
    if (body !== undefined || requestBody?.required) assertFits(`the request of ${key}`, requestBody, body);
    assert.ok(responses[status], `${key}: the status ${status}`);
    assertFits(`the reply to ${key}`, responses[status], json);
  };
}
