// What a kubelet does with a pod, by podman: its variables, volumes, user and restrictions are those of the spec.
import assert from 'node:assert/strict';
import {chmodSync, chownSync, mkdirSync, mkdtempSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {NAMESPACE} from './api-server.fixture.ts';
import {attempt} from './shell.fixture.ts';

const RESTART_DELAY_MS = 1000;

export class Pod {
  /** Of all its containers that have ended. */
  output = '';
  restarts = 0;
  #cluster;
  #deleted = false;

  /** `ended` resolves to the last exit code, when the pod is done or deleted. */
  constructor(cluster, {name, address, machine, template}) {
    Object.assign(this, {name, address, machine, template});
    this.#cluster = cluster;
    this.ended = this.#live();
  }

  portOf(name) {
    return this.template.spec.containers[0].ports.find(port => port.name === name).containerPort;
  }

  async passes(probe) {
    const {path, port} = this.template.spec.containers[0][probe].httpGet;
    const url = `http://${this.address}:${this.portOf(port)}${path}`;
    const reply = await fetch(url, {signal: AbortSignal.timeout(3000)}).catch(() => undefined);
    return reply?.status === 200;
  }

  /** Its container may be just starting, so the signal is repeated until the pod has ended. */
  async delete(graceSeconds = this.template.spec.terminationGracePeriodSeconds) {
    this.#deleted = true;
    for (let isRunning = true; isRunning;) {
      await attempt('podman', ['stop', `--time=${graceSeconds}`, this.name]);
      isRunning = await Promise.race([this.ended.then(() => false), sleep(250, true)]);
    }
    return this.ended;
  }

  async #live() {
    const {initContainers = [], containers, restartPolicy = 'Always'} = this.template.spec;
    let code;
    for (const container of [...initContainers, ...containers]) {
      for (; !this.#deleted; this.restarts++, await sleep(RESTART_DELAY_MS)) {
        const result = await attempt('podman', this.#arguments(container));
        this.output += result.output;
        code = result.code;
        if (restartPolicy === 'Never' || (code === 0 && initContainers.includes(container))) break;
      }
    }
    return code;
  }

  #arguments({image, args, env = [], envFrom = [], volumeMounts = [], securityContext}) {
    const {api, network, directory, gateway, apiPort, authority} = this.#cluster;
    const {spec} = this.template;
    const variables = [
      ['KUBERNETES_SERVICE_HOST', gateway],
      ['KUBERNETES_SERVICE_PORT', apiPort],
      ...envFrom.flatMap(({configMapRef}) => Object.entries(api.get('ConfigMap', configMapRef.name).data)),
      ...env
        .map(({name, value, valueFrom}) => [name, value ?? this.#resolve(valueFrom)])
        .filter(([, value]) => value !== undefined),
    ];
    const mounts = [
      ...volumeMounts.map(
        ({name, mountPath, readOnly}) => `${this.#volume(name)}:${mountPath}:${readOnly ? 'ro' : 'rw'}`,
      ),
      ...['hosts', 'nsswitch.conf'].map(file => `${join(directory, file)}:/etc/${file}:ro`),
    ];
    if (spec.automountServiceAccountToken) {
      assert.ok(api.get('ServiceAccount', spec.serviceAccountName));
      const files = {token: spec.serviceAccountName, namespace: NAMESPACE, 'ca.crt': authority};
      mounts.push(`${this.#directoryOf(files)}:/var/run/secrets/kubernetes.io/serviceaccount:ro`);
    }
    return [
      ...['run', '--rm', '--pull=never', '--no-hosts', `--name=${this.name}`, `--hostname=${this.name}`],
      ...[`--network=${network}`, `--ip=${this.address}`, '--read-only-tmpfs=false'],
      `--user=${spec.securityContext.runAsUser}:${spec.securityContext.runAsGroup}`,
      `--read-only=${securityContext.readOnlyRootFilesystem}`,
      `--cap-drop=${securityContext.capabilities.drop}`,
      ...(securityContext.allowPrivilegeEscalation ? [] : ['--security-opt=no-new-privileges']),
      ...variables.map(([name, value]) => `--env=${name}=${value}`),
      ...mounts.map(mount => `--volume=${mount}`),
      image,
      ...args,
    ];
  }

  #resolve({fieldRef, secretKeyRef}) {
    if (secretKeyRef?.optional && !this.#cluster.api.get('Secret', secretKeyRef.name)) return undefined;
    if (secretKeyRef) return this.#secret(secretKeyRef.name)[secretKeyRef.key];
    const fields = {'metadata.name': this.name, 'status.podIP': this.address, 'spec.nodeName': this.machine};
    return fields[fieldRef.fieldPath];
  }

  #secret(name) {
    const {data} = this.#cluster.api.get('Secret', name);
    return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, atob(value)]));
  }

  /** A volume that the spec does not list is a claim, which outlives the pod. Like a new disk, it is root's. */
  #volume(name) {
    const volume = this.template.spec.volumes.find(one => one.name === name);
    if (volume?.secret) return this.#directoryOf(this.#secret(volume.secret.secretName));
    const path = volume ? this.#directoryOf({}) : join(this.#cluster.directory, `${name}-${this.name}`);
    if (!volume) mkdirSync(join(path, 'lost+found'), {recursive: true, mode: 0o700});
    chownSync(path, 0, this.template.spec.securityContext.fsGroup);
    chmodSync(path, 0o2770);
    return path;
  }

  #directoryOf(files) {
    const path = mkdtempSync(join(this.#cluster.directory, 'volume-'));
    chmodSync(path, 0o755);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
    return path;
  }
}
