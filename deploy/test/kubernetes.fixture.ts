// Plays Kubernetes' controllers over the stand-in API server: it runs the pods of one StatefulSet, of Jobs and of
// tests, gives them names and an EndpointSlice, and proxies the REST service. It enforces no NetworkPolicy.
import {once} from 'node:events';
import {mkdtempSync, writeFileSync} from 'node:fs';
import {createServer, request} from 'node:http';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {isDeepStrictEqual} from 'node:util';
import {until} from '../../test/support.fixture.ts';
import {ADMINISTRATOR, ApiServer, NAMESPACE} from './api-server.fixture.ts';
import {selfSigned} from './certificate.fixture.ts';
import {Pod} from './pod.fixture.ts';
import {logsOf, podman, removeEverything} from './podman.fixture.ts';

/** It exists only in the tests' own network namespace. */
const SUBNET = '10.89.7';
const DOMAIN = `${NAMESPACE}.svc.cluster.local`;
const ZONES = ['north', 'east', 'south', 'west'];

export class Kubernetes {
  network = 'pods';
  gateway = `${SUBNET}.1`;
  apiPort = 6443;
  directory = mkdtempSync(join(tmpdir(), 'kubernetes-'));
  kubeconfig = join(this.directory, 'kubeconfig');
  api = new ApiServer();
  /** The StatefulSet's, by ordinal. */
  pods = [];
  /** All that there have been, in order. */
  history = [];
  #settled = Promise.resolve();
  #listsHeadlessName;
  #proxy = createServer((...exchange) => this.#forward(...exchange));

  /** Without `listsHeadlessName`, the nodes can find each other only through the API server. */
  async start({listsHeadlessName}) {
    this.#listsHeadlessName = listsHeadlessName;
    await podman('network', 'create', '--disable-dns', `--subnet=${SUBNET}.0/24`, this.network);
    const certificate = await selfSigned(`IP:127.0.0.1,IP:${this.gateway}`);
    this.authority = certificate.cert;
    await this.api.listen(this.apiPort, certificate);
    await once(this.#proxy.listen(80, '0.0.0.0'), 'listening');

    const cluster = {
      server: `https://127.0.0.1:${this.apiPort}`,
      'certificate-authority-data': btoa(this.authority),
    };
    const config = {
      clusters: [{name: 'test', cluster}],
      users: [{name: 'test', user: {token: ADMINISTRATOR}}],
      contexts: [{name: 'test', context: {cluster: 'test', user: 'test', namespace: NAMESPACE}}],
      'current-context': 'test',
    };
    writeFileSync(this.kubeconfig, JSON.stringify(config), {mode: 0o600});
    writeFileSync(join(this.directory, 'nsswitch.conf'), 'hosts: files\n');
    for (const zone of ZONES) {
      const metadata = {name: `machine-${zone}`, labels: {'topology.kubernetes.io/zone': zone}};
      this.api.put({apiVersion: 'v1', kind: 'Node', metadata});
    }

    this.api.on('event', ({type, object}) => {
      if (object.kind === 'StatefulSet') this.#settled = this.#settled.then(() => this.#reconcile(object));
      else if (type === 'ADDED' && /^(Job|Pod)$/.test(object.kind)) void this.#runToEnd(object);
    });
    return this;
  }

  async stop() {
    await Promise.all(this.history.map(pod => pod.delete(0)));
    this.api.close();
    this.#proxy.close().closeAllConnections();
    await removeEverything();
  }

  /** Until the pods are as the StatefulSet says, and all ready. */
  async untilSettled() {
    await this.#settled;
    for (const pod of this.pods) await this.#untilReady(pod);
  }

  /** As `kubectl delete pod` does. */
  async replace(ordinal) {
    await this.pods[ordinal].delete();
    this.#create(ordinal);
  }

  async #reconcile({spec}) {
    await Promise.all(this.pods.slice(spec.replicas).map(pod => pod.delete()));
    this.pods = this.pods.slice(0, spec.replicas);
    this.#publish();
    while (this.pods.length < spec.replicas) this.#create(this.pods.length);

    for (let ordinal = spec.replicas - 1; ordinal >= 0; ordinal--) {
      if (isDeepStrictEqual(this.pods[ordinal].template, spec.template)) continue;
      await this.replace(ordinal);
      await this.#untilReady(this.pods[ordinal]);
    }
  }

  #create(ordinal) {
    const [{metadata, spec}] = this.api.list('StatefulSet');
    this.pods[ordinal] = this.#run(`${metadata.name}-${ordinal}`, spec.template, ZONES[ordinal]);
    this.#publish();
  }

  /** Each pod has a new address, as in Kubernetes. */
  #run(name, template, zone) {
    const address = `${SUBNET}.${10 + this.history.length}`;
    this.history.push(new Pod(this, {name, address, machine: `machine-${zone}`, template}));
    return this.history.at(-1);
  }

  async #runToEnd(object) {
    const isJob = object.kind === 'Job';
    const succeeded =
      (await this.#run(object.metadata.name, isJob ? object.spec.template : object).ended) === 0;
    const status = isJob
      ? {conditions: [{type: succeeded ? 'Complete' : 'Failed', status: 'True'}]}
      : {phase: succeeded ? 'Succeeded' : 'Failed'};
    this.api.put({...object, status});
  }

  #untilReady(pod) {
    return until(`${pod.name} is ready`, () => pod.passes('readinessProbe'), 180_000).catch(async cause => {
      throw new Error(`${pod.name} logged:\n${pod.output}${await logsOf(pod.name)}`, {cause});
    });
  }

  /** Readiness is not followed here, so a headless service that waits for it lists nobody. */
  #publish() {
    const [{spec: set}] = this.api.list('StatefulSet');
    const {metadata, spec} = this.api.get('Service', set.serviceName);
    const pods = spec.publishNotReadyAddresses ? this.pods : [];
    const headless = `${metadata.name}.${DOMAIN}`;
    const hosts = [
      ...pods.map(({name, address}) => `${address} ${name}.${headless}`),
      ...(this.#listsHeadlessName ? pods : []).map(({address}) => `${address} ${headless}`),
      ...this.api
        .list('Service')
        .flatMap(({metadata, spec}) =>
          spec.clusterIP === 'None' ? [] : `${this.gateway} ${metadata.name}.${DOMAIN}`,
        ),
    ];
    writeFileSync(join(this.directory, 'hosts'), `${hosts.join('\n')}\n`);
    this.api.put({
      apiVersion: 'discovery.k8s.io/v1',
      kind: 'EndpointSlice',
      metadata: {
        name: metadata.name,
        namespace: NAMESPACE,
        labels: {'kubernetes.io/service-name': metadata.name},
      },
      addressType: 'IPv4',
      ports: spec.ports.map(({name, port}) => ({name, port})),
      endpoints: pods.map(({address}) => ({addresses: [address], conditions: {ready: true}})),
    });
  }

  async #forward(incoming, outgoing) {
    const {spec} = this.api.list('Service').find(service => service.spec.ports.some(({port}) => port === 80));
    for (const pod of this.pods) {
      if (!(await pod.passes('readinessProbe'))) continue;
      const {method, url: path, headers} = incoming;
      const target = {host: pod.address, port: pod.portOf(spec.ports[0].targetPort), agent: false};
      const call = request({...target, method, path, headers}, reply =>
        reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
      );
      return incoming.pipe(call).on('error', () => outgoing.destroy());
    }
    outgoing.writeHead(503).end('no pod is ready');
  }
}
