// A stand-in for Kubernetes' API server that is enough for Helm and for the nodes: it stores, lists and watches
// objects, and holds service accounts to the roles that are stored. It validates nothing and merges no patch.
import {randomUUID} from 'node:crypto';
import {EventEmitter, once} from 'node:events';
import {createServer} from 'node:https';
import {buffer} from 'node:stream/consumers';
import protobuf from 'protobufjs';

export const NAMESPACE = 'search';
export const ADMINISTRATOR = 'administrator';

const KINDS = {
  v1: ['ConfigMap', 'Node', 'Pod', 'Secret', 'Service', 'ServiceAccount'],
  'apps/v1': ['StatefulSet'],
  'batch/v1': ['Job'],
  'discovery.k8s.io/v1': ['EndpointSlice'],
  'networking.k8s.io/v1': ['NetworkPolicy'],
  'policy/v1': ['PodDisruptionBudget'],
  'rbac.authorization.k8s.io/v1': ['ClusterRole', 'ClusterRoleBinding', 'Role', 'RoleBinding'],
};
const PATH = /^\/(?:api|apis\/([^/]+))\/v1(?:\/namespaces\/([^/]+))?(?:\/([^/]+))?(?:\/([^/]+))?$/;

const pluralOf = kind => `${kind.toLowerCase().replace(/y$/, 'ie')}s`;
const failure = (code, reason) => [code, {apiVersion: 'v1', kind: 'Status', status: 'Failure', code, reason}];

/** Helm sends the Secrets that record its releases in Kubernetes' own encoding. */
const Envelope = protobuf
  .parse(
    `syntax = "proto3";
    message Envelope { Secret secret = 2; }
    message Secret { Metadata metadata = 1; map<string, bytes> data = 2; string type = 3; }
    message Metadata { string name = 1; map<string, string> labels = 11; }`,
  )
  .root.lookupType('Envelope');

function decode(body) {
  if (body.subarray(0, 3).toString() !== 'k8s') return JSON.parse(body);
  const {secret} = Envelope.toObject(Envelope.decode(body.subarray(4)), {bytes: String});
  return {apiVersion: 'v1', kind: 'Secret', ...secret};
}

function matcher(kind, query) {
  const terms = name => (query.get(name) ? query.get(name).split(',') : []).map(term => term.split('='));
  return ({kind: own, metadata}) =>
    own === kind &&
    terms('labelSelector').every(([label, value]) => metadata.labels?.[label] === value) &&
    terms('fieldSelector').every(([field, value]) => metadata[field.replace('metadata.', '')] === value);
}

/** It has one namespace. A token is the name of its service account. Emits `event` for each change. */
export class ApiServer extends EventEmitter {
  /** Each call of a service account, as "verb resource: status". */
  accountCalls = new Set();
  #objects = new Map();
  #events = [];
  #server;

  async listen(port, certificate) {
    this.#server = createServer(certificate, async (request, response) => {
      // No bytes are a schema that defines nothing, and so allows anything.
      if (request.url.startsWith('/openapi/v2')) return response.end();
      const answer = this.#answer(request, await buffer(request), response);
      if (!answer) return;
      response.writeHead(answer[0], {'content-type': 'application/json'}).end(JSON.stringify(answer[1]));
    });
    await once(this.setMaxListeners(0).#server.listen(port, '0.0.0.0'), 'listening');
    return this;
  }

  close() {
    this.#server.close().closeAllConnections();
  }

  get(kind, name) {
    return this.#objects.get(`${kind}/${name}`);
  }

  list(kind) {
    return [...this.#objects.values()].filter(object => object.kind === kind);
  }

  put(object) {
    const old = this.get(object.kind, object.metadata.name);
    const metadata = {...object.metadata, uid: old?.metadata.uid ?? randomUUID()};
    return this.#record(old ? 'MODIFIED' : 'ADDED', {...object, metadata});
  }

  #record(type, changed) {
    const object = {
      ...changed,
      metadata: {...changed.metadata, resourceVersion: `${this.#events.length + 1}`},
    };
    const key = `${object.kind}/${object.metadata.name}`;
    if (type === 'DELETED') this.#objects.delete(key);
    else this.#objects.set(key, object);
    this.#events.push({type, object});
    this.emit('event', {type, object});
    return object;
  }

  #answer({method, url, headers}, body, response) {
    const {pathname, searchParams: query} = new URL(url, 'https://stand-in');
    const [matched, group = '', namespace, resource, encodedName] = PATH.exec(pathname) ?? [];
    const apiVersion = group ? `${group}/v1` : 'v1';
    if (!resource) return describe(pathname, matched && apiVersion);
    const kind = KINDS[apiVersion]?.find(one => pluralOf(one) === resource);
    if (!kind || (namespace ?? NAMESPACE) !== NAMESPACE) return failure(404, 'NotFound');

    const name = encodedName && decodeURIComponent(encodedName);
    const verb =
      method !== 'GET' ? method.toLowerCase() : name ? 'get' : query.has('watch') ? 'watch' : 'list';
    const account = headers.authorization?.replace('Bearer ', '');
    if (account !== ADMINISTRATOR) {
      const isAllowed = this.#rulesOf(account, namespace).some(
        rule =>
          rule.apiGroups.includes(group) && rule.resources.includes(resource) && rule.verbs.includes(verb),
      );
      this.accountCalls.add(`${verb} ${resource}: ${isAllowed ? 'allowed' : 'forbidden'}`);
      if (!isAllowed) return failure(403, 'Forbidden');
    }

    const old = this.get(kind, name);
    const matches = matcher(kind, query);
    switch (verb) {
      case 'watch':
        // A client that is refused this falls back on a list and a plain watch.
        if (query.has('sendInitialEvents')) return failure(422, 'Invalid');
        return this.#watch(matches, query, response);
      case 'list': {
        const metadata = {resourceVersion: `${this.#events.length}`};
        return [200, {apiVersion, kind: `${kind}List`, metadata, items: this.list(kind).filter(matches)}];
      }
      case 'get':
      case 'delete':
        if (!old) return failure(404, 'NotFound');
        return [200, verb === 'get' ? old : this.#record('DELETED', old)];
      default:
        return [200, this.put(decode(body))];
    }
  }

  #watch(matches, query, response) {
    const send = event => matches(event.object) && response.write(`${JSON.stringify(event)}\n`);
    response.writeHead(200, {'content-type': 'application/json'}).flushHeaders();
    this.#events.slice(Number(query.get('resourceVersion'))).forEach(send);
    this.on('event', send);
    const end = () => {
      clearTimeout(timer);
      this.off('event', send);
      response.end();
    };
    const timer = setTimeout(end, 1000 * (query.get('timeoutSeconds') ?? 1800));
    response.on('close', end);
  }

  #rulesOf(account, namespace) {
    return [...this.list('ClusterRoleBinding'), ...(namespace ? this.list('RoleBinding') : [])]
      .filter(({subjects}) => subjects.some(one => one.name === account && one.namespace === NAMESPACE))
      .flatMap(({roleRef}) => this.get(roleRef.kind, roleRef.name).rules);
  }
}

/** What a client asks in order to learn which kinds there are. */
function describe(path, groupVersion) {
  if (path === '/version') return [200, {major: '1', minor: '34', gitVersion: 'v1.34.0'}];
  if (path === '/api') return [200, {kind: 'APIVersions', versions: ['v1']}];
  if (path === '/apis') {
    const groups = Object.keys(KINDS)
      .filter(one => one !== 'v1')
      .map(one => ({name: one.split('/')[0], versions: [{groupVersion: one, version: 'v1'}]}));
    return [200, {kind: 'APIGroupList', apiVersion: 'v1', groups}];
  }
  const resources = KINDS[groupVersion]?.map(kind => ({
    kind,
    name: pluralOf(kind),
    namespaced: !/^(Cluster|Node)/.test(kind),
    verbs: ['create', 'delete', 'get', 'list', 'patch', 'update', 'watch'],
  }));
  return resources ? [200, {kind: 'APIResourceList', groupVersion, resources}] : failure(404, 'NotFound');
}
