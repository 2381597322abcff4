// A stand-in for Kubernetes' API server, on loopback: the EndpointSlices of one service, to list and watch, and nodes.
import {once} from 'node:events';
import {mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {createServer} from 'node:http';
import {isIPv6} from 'node:net';
import {tmpdir} from 'node:os';
import {join} from 'node:path';

export const TOKEN = 'dummy-token-of-the-stand-in';

const statusOf = (code, message) => ({kind: 'Status', apiVersion: 'v1', status: 'Failure', code, message});

/**
 * `variables` point a node at it. `zones` gives each Kubernetes node's zone; null for one without the label.
 * `requests` has each call so far, as `{verb, version, status}`, where the verb is `list`, `watch` or `node`.
 */
export async function startKubernetes({service = 'weft-headless', namespace = 'search', zones = {}} = {}) {
  const slicesPath = `/apis/discovery.k8s.io/v1/namespaces/${namespace}/endpointslices`;
  const slices = new Map();
  const watches = new Set();
  const requests = [];
  let events = [];
  let [version, oldestVersion, refusal] = [1, 1, undefined];

  const send = (response, event) => response.write(`${JSON.stringify(event)}\n`);

  function record(type, slice) {
    const object = {...slice, metadata: {...slice.metadata, resourceVersion: String(++version)}};
    if (type === 'DELETED') slices.delete(slice.metadata.name);
    else slices.set(slice.metadata.name, object);
    events.push({type, object});
    for (const response of watches) send(response, {type, object});
  }

  /** As the real one does, it reports an expired version inside a stream that began well. */
  function watch(response, since, seconds) {
    response.writeHead(200, {'Content-Type': 'application/json'}).flushHeaders();
    if (since < oldestVersion) {
      send(response, {
        type: 'ERROR',
        object: {...statusOf(410, 'too old resource version'), reason: 'Expired'},
      });
      response.end();
      return 410;
    }
    for (const event of events) if (+event.object.metadata.resourceVersion > since) send(response, event);
    watches.add(response);
    const timer = setTimeout(() => watches.delete(response) && response.end(), 1000 * seconds);
    response.on('close', () => {
      clearTimeout(timer);
      watches.delete(response);
    });
    return 200;
  }

  function answer(verb, {pathname, searchParams}, request, response) {
    const reply = (status, body = statusOf(status, `${verb} ${pathname} failed`)) => {
      response.writeHead(status, {'Content-Type': 'application/json'}).end(JSON.stringify(body));
      return status;
    };
    if (request.headers.authorization !== `Bearer ${TOKEN}`) return reply(401);
    if (refusal) return reply(refusal);
    if (verb === 'node') {
      const name = pathname.split('/').at(-1);
      const labels = zones[name] ? {'topology.kubernetes.io/zone': zones[name]} : {};
      return name in zones
        ? reply(200, {kind: 'Node', apiVersion: 'v1', metadata: {name, labels}})
        : reply(404);
    }
    if (pathname !== slicesPath) return reply(403);
    if (searchParams.get('labelSelector') !== `kubernetes.io/service-name=${service}`) return reply(400);
    if (verb === 'watch')
      return watch(
        response,
        +searchParams.get('resourceVersion'),
        +(searchParams.get('timeoutSeconds') ?? 1800),
      );
    const metadata = {resourceVersion: String(version)};
    return reply(200, {
      kind: 'EndpointSliceList',
      apiVersion: 'discovery.k8s.io/v1',
      metadata,
      items: [...slices.values()],
    });
  }

  const server = createServer((request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const isNode = url.pathname.startsWith('/api/v1/nodes/');
    const verb = isNode ? 'node' : url.searchParams.has('watch') ? 'watch' : 'list';
    const status = answer(verb, url, request, response);
    requests.push({verb, version: url.searchParams.get('resourceVersion'), status});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const directory = mkdtempSync(join(tmpdir(), 'weft-kubernetes-'));
  const kubeconfig = join(directory, 'kubeconfig');
  // The client takes plain HTTP only where it is told not to verify.
  const cluster = {server: `http://127.0.0.1:${server.address().port}`, 'insecure-skip-tls-verify': true};
  writeFileSync(
    kubeconfig,
    JSON.stringify({
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{name: 'stand-in', cluster}],
      users: [{name: 'weft', user: {token: TOKEN}}],
      contexts: [{name: 'test', context: {cluster: 'stand-in', user: 'weft', namespace}}],
      'current-context': 'test',
    }),
  );

  function cutWatches() {
    for (const response of watches) response.destroy();
    watches.clear();
  }

  return {
    kubeconfig,
    variables: {KUBECONFIG: kubeconfig, WEFT_KUBERNETES_SERVICE: service},
    requests,
    watching: () => watches.size,
    cutWatches,

    /** Each is `{address, port, ready}`; by default 127.0.0.1, no port named `peer`, and unready. A port has its own slice. */
    setEndpoints(endpoints) {
      const groups = Map.groupBy(endpoints, ({port}) => `${service}-${port ?? 'all'}`);
      for (const [name, slice] of slices) if (!groups.has(name)) record('DELETED', slice);
      for (const [name, group] of groups) {
        const [{address, port}] = group;
        record(slices.has(name) ? 'MODIFIED' : 'ADDED', {
          kind: 'EndpointSlice',
          apiVersion: 'discovery.k8s.io/v1',
          metadata: {name, namespace, labels: {'kubernetes.io/service-name': service}},
          addressType: isIPv6(address ?? '') ? 'IPv6' : 'IPv4',
          ports: [{name: 'http', port: 8080}, ...(port ? [{name: 'peer', port}] : [])],
          endpoints: group.map(({address = '127.0.0.1', ready = false}) => ({
            addresses: [address],
            conditions: {ready},
          })),
        });
      }
    },

    /** Cuts the watches, and forgets the history, so that no version given out so far can be watched from. */
    expireVersions() {
      cutWatches();
      events = [];
      oldestVersion = ++version;
    },

    /** Answers every call with this status, until it is called without one. */
    refuse(status) {
      refusal = status;
      if (status) cutWatches();
    },

    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
      rmSync(directory, {recursive: true, force: true});
    },
  };
}
