import assert from 'node:assert/strict';
import {test} from 'node:test';
import {rig} from '../calling/stand-in.fixture.ts';
import {start} from './vectorizer.fixture.ts';

const CASES: Record<string, [settings: object, refusal?: RegExp][]> = {
  openai: [
    [{model: 'text-embedding-3-large', dimensions: 256}],
    [{model: 'ada', modelVersion: '002', type: 'text', dimensions: null}],
    [{model: 'anything', baseURL: 'http://mine.test'}],
    [{isAzure: true}],
    [{model: 'anything'}, /wrong model/],
    [{model: 7}, /model must be a text/],
    [{type: 'poem'}, /wrong type/],
    [{dimensions: 100}, /wrong dimensions/],
    [{dimensions: '512'}],
    [{dimensions: 0}, /at least 1/],
    [{dimensions: 1.5}, /whole number/],
    [{model: 'curie', modelVersion: '002'}, /no version 002/],
    [{model: 'ada', modelVersion: '002', type: 'code'}, /only the type text/],
    [{baseURL: 'file:///x'}, /http or https/],
    [{isAzure: true, resourceName: 'r'}, /together/],
    [{resourceName: 'other.test/', deploymentId: 'd'}, /resourceName/],
    [{resourceName: 'r', deploymentId: 'd', apiVersion: '1999'}, /wrong apiVersion/],
  ],
  cohere: [[{truncate: 'LEFT'}], [{truncate: 'MIDDLE'}, /wrong truncate/]],
  voyageai: [[{truncate: 'maybe'}, /true or false/]],
  huggingface: [
    [{model: 'a/b', passageModel: 'c/d'}, /not both/],
    [{model: 'a/../../b'}, /cannot be part/],
  ],
  google: [
    [{}, /projectId/],
    [{projectId: 'p', taskType: 'DREAMING'}, /wrong taskType/],
    [{apiEndpoint: 'generativelanguage.googleapis.com', modelId: 'embedding-gecko-001'}, /not supported/],
  ],
  aws: [
    [{model: 'amazon.titan'}, /region cannot be empty/],
    [{region: 's3', model: 'amazon.titan'}, /AWS region/],
    [{region: 'us-east-1'}, /model cannot be empty/],
    [{region: 'us-east-1', model: 'meta.llama'}, /neither/],
    [{region: 'us-east-1', model: 'amazon.titan', endpoint: 'e'}, /setting of sagemaker/],
    [{region: 'us-east-1', service: 'sagemaker'}, /endpoint cannot be empty/],
    [{region: 'us-east-1', service: 'lambda'}, /wrong service/],
  ],
  databricks: [[{}, /endpoint cannot be empty/]],
  digitalocean: [[{}, /model cannot be empty/]],
};

test('settings are judged when a collection is defined, with no key and no request', async t => {
  const {calling, provider} = await rig(t, () => ({}));
  for (const [name, cases] of Object.entries(CASES)) {
    const parts = await start(`text2vec-${name}`, calling);
    for (const [settings, message] of cases) {
      const validate = () => parts.validate!({...parts.defaults, ...settings}, []);
      if (message) assert.throws(validate, {name: 'WeftError', message}, JSON.stringify(settings));
      else validate();
    }
  }
  assert.equal(provider.requests.length, 0);
});
