import assert from 'node:assert/strict';
import {test} from 'node:test';
import {inspect} from 'node:util';
import {bedrockTarget} from './aws.ts';
import type {Calling, Target} from './calling.ts';
import {contract, KEY} from './contract.fixture.ts';
import {googleTarget} from './google.ts';
import {httpSender, isInternal} from './http.ts';
import {azureTarget, HUGGINGFACE, OPENAI, WEAVIATE} from './providers.ts';
import {at, withoutSecrets} from './replies.ts';
import {rig, standIn, withHeaders} from './stand-in.fixture.ts';

const ok = () => ({body: {}});
const post = async (calling: Calling, target: Partial<Target> = {}, headers = {}) =>
  withHeaders(headers, () =>
    calling
      .endpoint({provider: OPENAI, path: '/v1/x', ...target})
      .post({}, {operation: 'read', read: json => json}),
  );
const variables = {OPENAI_APIKEY: KEY, OPENAI_ORGANIZATION: 'org-server'};

contract('an endpoint', {
  variables,
  call: calling =>
    calling
      .endpoint({provider: OPENAI, path: '/v1/echo'})
      .post({say: 'hi'}, {operation: 'read', read: json => at(json, 'said') ?? assert.fail('nothing said')}),
  expected: 'hi',
  reply({url, headers, body}) {
    assert.equal(url.href, 'https://api.openai.com/v1/echo');
    assert.equal(headers.authorization, `Bearer ${KEY}`);
    return {said: body.say};
  },
  failure: message => ({error: {message}}),
  short: () => ({said: null}),
});

test("the server's key goes only to the provider and to allowed addresses", async t => {
  const allowedAddresses = ['https://gateway.test/openai/'];
  const {calling, provider} = await rig(t, ok, {variables, allowedAddresses});
  for (const baseURL of [
    'https://other.test',
    'http://api.openai.com',
    'https://api.openai.com:8443',
    'https://api.openai.com.other.test',
    'https://api.openai.com@other.test',
    'https://gateway.test/openai-other',
    'https://gateway.test/openai/../other',
    'https://gateway.test/openai/..%2Fother',
  ]) {
    await assert.rejects(post(calling, {baseURL}), /WEFT_PROVIDER_ALLOWED_URLS/, baseURL);
    await assert.rejects(post(calling, {}, {'X-OpenAI-BaseURL': baseURL}), /WEFT_PROVIDER_ALLOWED_URLS/);
  }
  assert.equal(provider.requests.length, 0);
  await post(calling, {baseURL: 'https://gateway.test/openai'});
  await post(calling, {baseURL: 'https://other.test'}, {'X-OpenAI-Api-Key': 'mine'});
  assert.deepEqual(
    provider.requests.map(({url, headers}) => [
      url.href,
      headers.authorization,
      headers['openai-organization'],
    ]),
    [
      ['https://gateway.test/openai/v1/x', `Bearer ${KEY}`, 'org-server'],
      ['https://other.test/v1/x', 'Bearer mine', undefined],
    ],
  );
});

test('an optional key stays behind, and so does the credential for the database', async t => {
  const {calling, provider} = await rig(t, ok, {variables: {HUGGINGFACE_APIKEY: KEY}});
  provider.next({status: 401});
  const elsewhere = post(calling, {provider: HUGGINGFACE, baseURL: 'https://other.test'});
  await assert.rejects(elsewhere, /401 .*WEFT_PROVIDER_ALLOWED_URLS/);
  assert.equal(provider.requests[0]!.headers.authorization, undefined);
  const headers = {authorization: 'Bearer mine', 'x-weaviate-cluster-url': 'https://cluster.test'};
  await assert.rejects(
    post(calling, {provider: WEAVIATE, baseURL: 'https://other.test'}, headers),
    /goes only/,
  );
  await assert.rejects(post(calling), /no api key found.*X-Openai-Api-Key.*OPENAI_APIKEY/);
});

test('a setting cannot bend an address that is built from it', async t => {
  const {calling, provider} = await rig(t, ok, {
    variables: {GOOGLE_APIKEY: KEY, AZURE_APIKEY: KEY},
    allowedAddresses: ['https://mine.openai.azure.com'],
  });
  const azure = {resourceName: 'mine', deploymentId: 'd', apiVersion: '1'};
  const vertex = {apiEndpoint: 'europe-west4-aiplatform.googleapis.com', projectId: 'p', model: 'm@1'};
  assert.throws(() => azureTarget({...azure, resourceName: 'other.test/'}, 'x'), /resourceName/);
  assert.throws(() => azureTarget({...azure, deploymentId: '..'}, 'x'), /cannot be part/);
  assert.throws(() => googleTarget({...vertex, apiEndpoint: 'other.test/x'}, 'x'), /host name/);
  for (const region of ['s3', 's3-us-west-2', 'other.test/', '']) {
    assert.throws(() => bedrockTarget(region, 'm', 'invoke'), /region/);
  }
  for (const apiEndpoint of ['other.test', 'aiplatform.storage.googleapis.com']) {
    await assert.rejects(post(calling, googleTarget({...vertex, apiEndpoint}, 'x')), /not sent/);
  }
  await assert.rejects(post(calling, azureTarget({...azure, resourceName: 'theirs'}, 'x')), /not sent/);
  await post(calling, azureTarget({...azure, deploymentId: '../a?b'}, 'x'));
  await post(calling, googleTarget(vertex, 'predict'));
  assert.deepEqual(
    provider.requests.map(({url}) => url.href),
    [
      'https://mine.openai.azure.com/openai/deployments/..%2Fa%3Fb/x?api-version=1',
      `https://${vertex.apiEndpoint}/v1/projects/p/locations/us-central1/publishers/google/models/m@1:predict`,
    ],
  );
});

test("a caller's AWS key is never mixed with the server's", async t => {
  const variables = {AWS_ACCESS_KEY: 'SERVER', AWS_SECRET_KEY: KEY, AWS_SESSION_TOKEN: 'token'};
  const {calling, provider} = await rig(t, ok, {variables});
  const target = bedrockTarget('eu-west-1', 'm', 'invoke');
  await post(calling, target, {'X-AWS-Access-Key': 'CALLER', 'X-AWS-Secret-Key': 'secret'});
  await post(calling, target);
  const [callers, servers] = provider.requests.map(({headers}) => headers);
  assert.match(callers!.authorization!, /^AWS4-HMAC-SHA256 Credential=CALLER\/\d+\/eu-west-1\/bedrock\//);
  assert.deepEqual(
    [callers!['x-amz-security-token'], servers!['x-amz-security-token']],
    [undefined, 'token'],
  );
});

test('a redirect is not followed', async t => {
  const elsewhere = await standIn(t, ok);
  const {calling} = await rig(t, () => ({status: 307, headers: {location: elsewhere.url}}), {variables});
  await assert.rejects(post(calling), /307: redirects are not followed/);
  assert.equal(elsewhere.requests.length, 0);
});

test('an echoed key is struck out in any form', async t => {
  const echoes = [KEY, `key=${KEY}.`, KEY.slice(3, 15), `${KEY.slice(0, 5)}*****w8Ky`, btoa(KEY)];
  for (const echo of echoes)
    assert.equal(withoutSecrets(`Bad "${echo}" here`, [KEY]), 'Bad "[redacted]" here');
  assert.equal(withoutSecrets('exceeds x, the max', ['x']), 'exceeds [redacted], the max');
  const {calling} = await rig(t, () => ({body: {echo: KEY}}), {variables});
  const read = (json: unknown) => assert.fail(JSON.stringify(json));
  const reading = calling.endpoint({provider: OPENAI, path: ''}).get({operation: 'read', read});
  await assert.rejects(reading, error => !inspect(error).includes(KEY));
});

test('Retry-After is read in each form, and one that is too long fails at once', async t => {
  const {calling, provider, waits} = await rig(t, ok, {variables});
  provider.next(
    {status: 429, headers: {'retry-after': '2', 'retry-after-ms': '1500'}},
    {status: 429, body: {error: {details: [{retryDelay: '3s'}]}}},
    {status: 503, headers: {'retry-after': new Date(0).toUTCString()}},
  );
  await post(calling);
  provider.next({status: 429, headers: {'retry-after': '3600'}, body: {message: 'Tomorrow'}});
  await assert.rejects(post(calling), /429: Tomorrow/);
  assert.deepEqual(waits, [1500, 3000, 0]);
});

test('a reply is bounded, and a name that resolves inward can be refused', async t => {
  const {url} = await standIn(t, () => ({body: 'x'.repeat(2000)}));
  const {send, close} = httpSender();
  t.after(close);
  const request = {
    method: 'GET',
    headers: {},
    body: undefined,
    maxReplyBytes: 1000,
    signal: t.signal,
  } as const;
  await assert.rejects(send({...request, url: new URL(url), publicOnly: false}), /longer than 1000/);
  const named = new URL(url.replace('127.0.0.1', 'localhost'));
  await assert.rejects(send({...request, url: named, publicOnly: true}), /internal address/);
});

test('MODULES_VALIDATE_BASE_URL admits only public https addresses and allowed ones', async t => {
  const {calling} = await rig(t, ok, {publicOnly: true, allowedAddresses: ['http://localhost:1']});
  for (const baseURL of ['http://other.test', 'https://localhost', 'https://127.1', 'https://[::1]']) {
    assert.throws(() => calling.checkAddress(OPENAI, baseURL), /not a public https address/);
    assert.throws(
      () => calling.endpoint({provider: OPENAI, baseURL, path: ''}),
      /not a public https address/,
    );
  }
  calling.checkAddress(OPENAI, 'http://localhost:1');
  calling.checkAddress(OPENAI, 'https://other.test');
  assert.ok(isInternal('[::ffff:7f00:1]'));
});

test('stopping ends a call that is under way', async t => {
  const {calling, provider} = await rig(t, ok, {variables});
  provider.next(() => {
    calling.stop();
    return 'never';
  });
  await assert.rejects(post(calling), /gave no answer/);
  await assert.rejects(post(calling), /the node is stopping/);
  assert.equal(provider.requests.length, 1);
});

test("an image's bytes do not count as tokens", async t => {
  const {calling, waits} = await rig(t, ok, {variables, limits: {openai: {tokens: 6000}}});
  const image = 'A'.repeat(1_000_000);
  const endpoint = calling.endpoint({provider: OPENAI, path: ''});
  for (const body of [[image], [`data:image/png;base64,${image}`], 'a b '.repeat(3000), {}]) {
    await endpoint.post(body, {operation: 'generate', read: json => json});
  }
  assert.deepEqual(
    waits.map(ms => Math.round(ms / 1000)),
    [29],
  );
});
