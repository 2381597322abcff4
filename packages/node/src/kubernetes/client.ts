import {CoreV1Api, DiscoveryV1Api, KubeConfig, Watch, type V1EndpointSlice} from '@kubernetes/client-node';
import {messageOf, within, type Clock} from '@weft/core';
import type {KubernetesConfig} from '../config/cluster.ts';
import {ConfigError} from '../config/error.ts';

const ANSWER_MS = 5000;
/** The client gives up on a watch after 30 s of silence, so the server is asked to end each before that. */
const WATCH_SECONDS = 25;
const ZONE_LABEL = 'topology.kubernetes.io/zone';

export type Slice = V1EndpointSlice;

/** The API server's answer was not a success. The client's own errors quote whole replies, which a log should not. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number) {
    super(`the API server answered ${status}`);
    this.status = status;
  }
}

function explained(error: unknown): Error {
  const {code, statusCode = code, cause} = error as {code?: unknown; statusCode?: unknown; cause?: unknown};
  return typeof statusCode === 'number' && statusCode >= 400
    ? new Refusal(statusCode)
    : new Error(messageOf(cause ?? error));
}

/** Never the library's default, which goes on to the home directory and then to a guessed address. */
function credentialsOf({kubeconfigs}: KubernetesConfig): KubeConfig {
  const credentials = new KubeConfig();
  const [first, ...others] = kubeconfigs;
  if (first === undefined) {
    credentials.loadFromCluster();
    return credentials;
  }
  try {
    credentials.loadFromFile(first);
    for (const path of others) {
      const more = new KubeConfig();
      more.loadFromFile(path);
      credentials.mergeConfig(more, Boolean(credentials.currentContext));
    }
  } catch (error) {
    // After its first line the parser's message quotes the file, which holds a token.
    throw new ConfigError(`KUBECONFIG cannot be read: ${messageOf(error).split('\n')[0]}`);
  }
  if (!credentials.getCurrentCluster())
    throw new ConfigError('KUBECONFIG has no current context with a cluster');
  return credentials;
}

/** The three calls that a node makes to Kubernetes. */
export class KubernetesClient {
  readonly #clock: Clock;
  readonly #credentials: KubeConfig;
  readonly #namespace: string;
  readonly #labelSelector: string;

  constructor(config: KubernetesConfig, clock: Clock) {
    const credentials = credentialsOf(config);
    this.#clock = clock;
    this.#credentials = credentials;
    this.#namespace =
      config.namespace ??
      credentials.getContextObject(credentials.currentContext)?.namespace?.trim() ??
      'default';
    this.#labelSelector = `kubernetes.io/service-name=${config.service}`;
  }

  async zoneOf(name: string): Promise<string | undefined> {
    const node = await this.#answer(this.#credentials.makeApiClient(CoreV1Api).readNode({name}));
    return node.metadata?.labels?.[ZONE_LABEL] || undefined;
  }

  async listSlices(): Promise<{slices: Slice[]; version: string | undefined}> {
    const request = {namespace: this.#namespace, labelSelector: this.#labelSelector};
    const api = this.#credentials.makeApiClient(DiscoveryV1Api);
    const {items, metadata} = await this.#answer(api.listNamespacedEndpointSlice(request));
    return {slices: items, version: metadata?.resourceVersion};
  }

  /** Reports the changes after `version`. Resolves when the server ends the watch, or `signal` aborts. */
  watchSlices(
    version: string,
    report: (type: string, slice: Slice) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const path = `/apis/discovery.k8s.io/v1/namespaces/${this.#namespace}/endpointslices`;
    const query = {
      labelSelector: this.#labelSelector,
      resourceVersion: version,
      allowWatchBookmarks: true,
      timeoutSeconds: WATCH_SECONDS,
    };
    const {promise: ended, resolve, reject} = Promise.withResolvers<void>();
    const end = (error?: unknown): void => (error ? reject(explained(error)) : resolve());
    const stop = (): void => resolve();
    signal.addEventListener('abort', stop);
    const watching = new Watch(this.#credentials)
      .watch(
        path,
        query,
        (type, object: Slice) => (type === 'ERROR' ? end(object) : report(type, object)),
        end,
      )
      .catch(end);
    return ended.finally(() => {
      signal.removeEventListener('abort', stop);
      void watching.then(request => request?.abort());
    });
  }

  #answer<T>(call: Promise<T>): Promise<T> {
    return within(
      this.#clock,
      ANSWER_MS,
      call,
      () => new Error('the API server did not answer in time'),
    ).catch((error: unknown) => Promise.reject(explained(error)));
  }
}
