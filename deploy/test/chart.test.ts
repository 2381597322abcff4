import assert from 'node:assert/strict';
import {readdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {readConfig} from '@weft/node';
import {parse, stringify} from 'yaml';
import {standIn} from '../../packages/modules/src/calling/stand-in.fixture.ts';
import {callerOf} from '../../test/authorization.fixture.ts';
import {startTestNode} from '../../test/node.fixture.ts';
import {CHART, find, helm, render, template} from './helm.fixture.ts';
import {IMAGE} from './podman.fixture.ts';
import {attempt} from './shell.fixture.ts';

const VALUES = join(import.meta.dirname, 'values');
const valuesIn = name => parse(readFileSync(join(VALUES, name), 'utf8'));
const SETS = {
  'the defaults': {},
  ...Object.fromEntries(readdirSync(VALUES).map(name => [name, valuesIn(name)])),
};
/** The oldest that the chart allows, and the newest that the validator knows. */
const KUBERNETES_VERSIONS = ['1.27', '1.37'];

const podOf = object => (object.kind === 'Pod' ? object : object.spec?.template);
const nodePod = objects => podOf(find(objects, 'StatefulSet'));
const selects = (selector, pod) =>
  Object.entries(selector).every(([key, value]) => pod.metadata.labels[key] === value);

function validate(objects, version) {
  const file = join(process.env.TMPDIR, 'objects.yaml');
  writeFileSync(file, objects.map(one => stringify(one, {version: '1.1'})).join('---\n'));
  const args = ['-m', 'kubernetes_validate', '--strict', '--kubernetes-version', version, file];
  return attempt(process.env.DEPLOY_TEST_PYTHON, args);
}

for (const [name, values] of Object.entries(SETS)) {
  test(`${name}: it lints, fits Kubernetes' schemas, and is restricted`, async () => {
    const lint = await helm(['lint', '--strict', CHART, '--values=-'], {values});
    assert.equal(lint.code, 0, lint.output);

    const objects = await render(values, 'a-release-whose-name-is-as-long-as-helm-lets-it-be-01');
    const builtIn = objects.filter(({kind}) => kind !== 'ServiceMonitor');
    for (const version of KUBERNETES_VERSIONS) {
      const {code, output} = await validate(builtIn, version);
      assert.equal(code, 0, output);
      assert.equal(output.match(/^INFO .* passed for /gm).length, builtIn.length, output);
    }
    for (const {kind, metadata} of objects)
      assert.ok(kind.startsWith('Cluster') || metadata.name.length <= 63);

    const pods = objects.flatMap(object => podOf(object) ?? []);
    for (const {spec} of pods) {
      assert.equal(spec.securityContext.runAsNonRoot, true);
      assert.equal(spec.securityContext.seccompProfile.type, 'RuntimeDefault');
      for (const {securityContext} of [...(spec.initContainers ?? []), ...spec.containers]) {
        assert.deepEqual(securityContext, {
          allowPrivilegeEscalation: false,
          readOnlyRootFilesystem: true,
          capabilities: {drop: ['ALL']},
        });
      }
    }
    // A hook's pod must get no client's request, and count in no budget.
    for (const {kind, spec} of objects.filter(({kind}) => /^(Service|PodDisruptionBudget)$/.test(kind))) {
      const selector = kind === 'Service' ? spec.selector : spec.selector.matchLabels;
      assert.deepEqual(
        pods.filter(pod => selects(selector, pod)),
        [nodePod(objects)],
      );
    }
  });
}

test('the validator refuses a field that Kubernetes does not have', async () => {
  const set = find(await render(), 'StatefulSet');
  set.spec.template.spec.containers[0].livenesProbe = {};
  assert.notEqual((await validate([set], KUBERNETES_VERSIONS[0])).code, 0);
});

test('the defaults give three nodes of the image built here, and expose nothing', async () => {
  const objects = await render();
  assert.equal(find(objects, 'StatefulSet').spec.replicas, 3);
  assert.equal(nodePod(objects).spec.containers[0].image, IMAGE);
  assert.deepEqual(
    objects.filter(({kind}) => kind === 'Service').map(({metadata, spec}) => [metadata.name, spec.type]),
    [
      ['weft-headless', undefined],
      ['weft', 'ClusterIP'],
      ['weft-grpc', 'ClusterIP'],
    ],
  );
  assert.deepEqual(
    [find(objects, 'Role').rules, find(objects, 'ClusterRole').rules],
    [
      [{apiGroups: ['discovery.k8s.io'], resources: ['endpointslices'], verbs: ['list', 'watch']}],
      [{apiGroups: [''], resources: ['nodes'], verbs: ['get']}],
    ],
  );
});

test('the number of nodes decides the founders, and leaves the pods as they are', async () => {
  const [two, seven] = [await render({replicas: 2}), await render({replicas: 7})];
  assert.deepEqual(nodePod(two), nodePod(seven));
  assert.deepEqual(
    [two, seven].map(objects => find(objects, 'ConfigMap').data.RAFT_JOIN),
    ['weft-0', 'weft-0,weft-1,weft-2'],
  );
});

test('the network policy admits nodes alone to the peer port, and the hooks among the clients', async () => {
  const objects = await render(SETS['everything.yaml']);
  const pods = objects.flatMap(object => podOf(object) ?? []);
  const admitted = port => {
    const {from} = find(objects, 'NetworkPolicy').spec.ingress.find(({ports}) =>
      ports.some(one => one.port === port),
    );
    return pods.filter(pod =>
      from.some(({podSelector}) => podSelector && selects(podSelector.matchLabels, pod)),
    );
  };
  assert.deepEqual([admitted(7946), admitted(8080), admitted(2112)], [[nodePod(objects)], pods, []]);
});

test('the service monitor finds one service, which has the port that it scrapes', async () => {
  const objects = await render(SETS['everything.yaml']);
  const {selector, endpoints} = find(objects, 'ServiceMonitor').spec;
  const [service, ...others] = objects.filter(
    one => one.kind === 'Service' && selects(selector.matchLabels, one),
  );
  assert.deepEqual(others, []);
  assert.equal(service.spec.ports.find(({name}) => name === endpoints[0].port).port, 2112);
});

test("Weaviate's keys become Weaviate's variables, with every key in a Secret", async () => {
  const objects = await render(SETS['from-weaviate.yaml']);
  const [{env, ports}] = nodePod(objects).spec.containers;
  const own = /^(WEFT_|PERSISTENCE_|CLUSTER_(JOIN|HOSTNAME|ADVERTISE))/;
  const shown = env
    .filter(({name}) => !own.test(name))
    .map(({name, value, valueFrom}) => `${name}=${value ?? `<${valueFrom.secretKeyRef.name}>`}`);
  assert.deepEqual(shown.sort(), [
    'AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED=false',
    'AUTHENTICATION_APIKEY_ALLOWED_KEYS=<weft-keys>',
    'AUTHENTICATION_APIKEY_ENABLED=true',
    'AUTHENTICATION_APIKEY_USERS=ada,bo',
    'AUTHORIZATION_ADMINLIST_ENABLED=true',
    'AUTHORIZATION_ADMINLIST_READONLY_USERS=bo',
    'AUTHORIZATION_ADMINLIST_USERS=ada',
    'AWS_ACCESS_KEY_ID=<weft-keys>',
    'AWS_SECRET_ACCESS_KEY=<aws>',
    'BACKUP_GCS_BUCKET=vault',
    'BACKUP_S3_BUCKET=vault',
    'BACKUP_S3_USE_SSL=false',
    'CLUSTER_GOSSIP_BIND_PORT=7000',
    'COHERE_APIKEY=<cohere>',
    'DEFAULT_VECTORIZER_MODULE=text2vec-openai',
    'ENABLE_MODULES=backup-gcs,backup-s3,generative-friendliai,offload-s3,reranker-cohere,text2vec-openai,text2vec-transformers',
    'FRIENDLI_TOKEN=<weft-keys>',
    'GOOGLE_APPLICATION_CREDENTIALS=/etc/weft/google/credentials.json',
    'OFFLOAD_S3_BUCKET=attic',
    'OFFLOAD_S3_BUCKET_AUTO_CREATE=true',
    'OPENAI_APIKEY=<weft-keys>',
    'PROMETHEUS_MONITORING_ENABLED=true',
    'QUERY_MAXIMUM_RESULTS=1000000',
    'TRANSFORMERS_INFERENCE_API=http://embedder:8080',
  ]);
  assert.deepEqual(
    Object.entries(find(objects, 'Secret', 'weft-keys').data).map(
      ([name, value]) => `${name}=${atob(value)}`,
    ),
    [
      'AUTHENTICATION_APIKEY_ALLOWED_KEYS=first-key,second-key',
      'AWS_ACCESS_KEY_ID=key-id',
      'FRIENDLI_TOKEN=friendli-token',
      'GOOGLE_APPLICATION_CREDENTIALS={"type": "service_account"}',
      'OPENAI_APIKEY=openai-key',
    ],
  );
  assert.equal(ports.find(({name}) => name === 'peer').containerPort, 7000);
  assert.equal(find(objects, 'Service', 'weaviate-grpc').spec.type, 'LoadBalancer');
});

test("the hooks and the nodes' commands get an admin's key, or the one that the values name", async () => {
  const apikey = {enabled: true, users: ['reader', 'ada'], allowed_keys: ['first', 'second']};
  const authentication = {apikey};
  for (const [values, key] of [
    [{}, undefined],
    [{authentication}, 'first'],
    [{authentication, authorization: {rbac: {enabled: true, root_users: ['ada']}}}, 'second'],
    [{authentication, authorization: {admin_list: {enabled: true, users: ['ada']}}}, 'second'],
    [{authentication, authorization: {rbac: {enabled: true, root_users: ['other']}}}, undefined],
    [{authentication, env: {WEFT_API_KEY: 'plain'}}, 'plain'],
    [{authentication, envSecrets: {WEFT_API_KEY: 'mine'}}, 'my-own'],
  ]) {
    const mine = {kind: 'Secret', metadata: {name: 'mine'}, data: {WEFT_API_KEY: btoa('my-own')}};
    const objects = [...(await render(values)), mine];
    const keyOf = ({spec}) => {
      const {value, valueFrom} = spec.containers[0].env.find(({name}) => name === 'WEFT_API_KEY') ?? {};
      const secret = objects.find(
        ({kind, metadata}) => kind === 'Secret' && metadata.name === valueFrom?.secretKeyRef.name,
      );
      const stored = secret?.data[valueFrom.secretKeyRef.key];
      return value ?? (stored && atob(stored));
    };
    const keys = objects.flatMap(object => podOf(object) ?? []).map(keyOf);
    assert.deepEqual(keys, [key, key, key, key], JSON.stringify(values));
  }
});

test('switching keys on ends anonymous access', async () => {
  const objects = await render({authentication: {db_users: {enabled: true}}});
  const names = nodePod(objects).spec.containers[0].env.map(({name}) => name);
  assert.deepEqual(
    names.filter(name => name.startsWith('AUTH')),
    ['AUTHENTICATION_DB_USERS_ENABLED'],
  );
});

test('a node with the variables that the values for authorization give enforces them', async t => {
  const users = ['ada', 'bo', 'cy'];
  const authentication = {apikey: {enabled: true, users, allowed_keys: users.map(name => `${name}-key`)}};
  async function start(authorization) {
    const objects = await render({authentication, authorization});
    const keys = find(objects, 'Secret', 'weft-keys').data;
    const variables = nodePod(objects)
      .spec.containers[0].env.filter(({name}) => name.startsWith('AUTH'))
      .map(({name, value}) => [name, value ?? atob(keys[name])]);
    assert.deepEqual(
      readConfig({host: '127.0.0.1', port: '0', scheme: 'http'}, Object.fromEntries(variables)).ineffective,
      [],
    );
    const node = await startTestNode(Object.fromEntries(variables));
    t.after(() => node.stop());
    return users.map(name => callerOf(node, `${name}-key`));
  }
  const statuses = (callers, ...request) => Promise.all(callers.map(caller => caller.status(...request)));

  const groups = {groups: ['ops'], read_only_groups: ['audit']};
  const listed = await start({
    admin_list: {enabled: true, users: ['ada'], read_only_users: ['bo'], ...groups},
  });
  assert.deepEqual(await statuses(listed, 'GET', '/nodes'), [200, 200, 403]);
  assert.deepEqual(await statuses(listed, 'DELETE', '/schema/Any'), [200, 403, 403]);

  const rbac = {enabled: true, root_users: ['ada', 'cy'], root_groups: ['ops'], readonly_groups: ['audit']};
  const withRoles = await start({rbac});
  assert.deepEqual(await statuses(withRoles, 'GET', '/nodes'), [200, 403, 200]);
  assert.deepEqual(await withRoles[0].ok('GET', '/authz/groups/oidc'), ['audit', 'ops']);
});

test('a node with the variables that the values for modules give vectorizes', async t => {
  const servers = await standIn(t, ({url, headers}) =>
    url.pathname === '/v1/embeddings'
      ? {body: {data: [{embedding: [headers.authorization === 'Bearer from-values' ? 1 : 2]}]}}
      : {body: {vector: [url.pathname === '/passage/vectors' ? 3 : 4]}},
  );
  const envconfig = {
    TRANSFORMERS_PASSAGE_INFERENCE_API: `${servers.url}/passage`,
    TRANSFORMERS_QUERY_INFERENCE_API: `${servers.url}/query`,
  };
  const objects = await render({
    env: {WEFT_PROVIDER_ALLOWED_URLS: servers.url},
    modules: {
      default_vectorizer_module: 'text2vec-transformers',
      'text2vec-openai': {enabled: true, apiKey: 'from-values'},
      'text2vec-transformers': {enabled: true, envconfig},
    },
  });
  const keys = find(objects, 'Secret', 'weft-keys').data;
  const variables = nodePod(objects)
    .spec.containers[0].env.filter(({name}) => /MODULE|APIKEY|INFERENCE|PROVIDER/.test(name))
    .map(({name, value}) => [name, value ?? atob(keys[name])]);
  const node = await startTestNode(Object.fromEntries(variables));
  t.after(() => node.stop());
  const moduleConfig = {'text2vec-openai': {baseURL: servers.url}};
  await node.ok('POST', '/v1/schema', {class: 'Hosted', vectorizer: 'text2vec-openai', moduleConfig});
  const vectorIn = async name =>
    (await node.ok('POST', '/v1/objects', {class: name, properties: {text: 'a'}})).vector;
  assert.deepEqual([await vectorIn('Hosted'), await vectorIn('ByDefault')], [[1], [3]]);
});

test("the contextionary's inferenceUrl becomes its host and port", async () => {
  const objects = await render({modules: {'text2vec-contextionary': {inferenceUrl: 'http://words:9999'}}});
  const {env} = nodePod(objects).spec.containers[0];
  assert.equal(env.find(({name}) => name === 'CONTEXTIONARY_URL').value, 'words:9999');
});

test('values that cannot work are refused by name', async () => {
  for (const [values, message] of [
    [{replicas: 0}, /replicas/],
    [{replica: 5}, /replica/],
    [{storage: {size: 'large'}}, /storage\/size/],
    [{ingress: {enabled: true}}, /ingress\/hosts/],
    [{env: {PERSISTENCE_DATA_PATH: '/elsewhere'}}, /PERSISTENCE_DATA_PATH/],
    [{authentication: {apikeys: {enabled: true}}}, /apikeys/],
    [
      {authentication: {apikey: {enabled: true, allowed_keys: ['a,b'], users: ['ada']}}},
      /cannot hold a comma/,
    ],
    [{modules: {'multi2vec-clip': {enabled: true}}}, /multi2vec-clip needs an inferenceUrl/],
    [{modules: {'text2vec-openai': {enabled: true, apikey: 'misspelt'}}}, /apikey/],
    [{serviceMonitor: {enabled: true}, env: {PROMETHEUS_MONITORING_ENABLED: false}}, /needs the metrics/],
  ]) {
    const {code, output} = await template(values);
    assert.equal(code, 1, JSON.stringify(values));
    assert.match(output, message);
  }
});
