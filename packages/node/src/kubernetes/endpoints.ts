import {messageOf, sleep, type Environment} from '@weft/core';
import {formatAddress} from '@weft/transport';
import {Refusal, type KubernetesClient, type Slice} from './client.ts';

const PORT_NAME = 'peer';
const GONE = 410;
const MIN_RETRY_MS = 100;
const MAX_RETRY_MS = 15_000;

/**
 * Follows a service's EndpointSlices: it lists them, watches from the list's version, and after a break goes on
 * from the last version that it saw. Once that has expired it lists again.
 */
export class Endpoints {
  readonly #env: Environment;
  readonly #client: KubernetesClient;
  readonly #usualPort: number;
  readonly #stopping = new AbortController();
  /** By name. Kept while the API is away, since an address is only ever a hint. */
  #slices: Map<string | undefined, Slice> | undefined;
  #version: string | undefined;
  #complaint: string | undefined;

  constructor(env: Environment, client: KubernetesClient, usualPort: number) {
    this.#env = env;
    this.#client = client;
    this.#usualPort = usualPort;
  }

  /** Unready endpoints count too, since no node is ready before it has found the others. */
  addresses(): string[] | undefined {
    if (!this.#slices) return undefined;
    return [...this.#slices.values()].flatMap(({ports, endpoints}) => {
      const port = ports?.find(({name}) => name === PORT_NAME)?.port ?? this.#usualPort;
      return (endpoints ?? []).flatMap(({addresses}) => addresses.map(host => formatAddress({host, port})));
    });
  }

  /** Resolves after the first attempt to list them, whatever came of it. */
  async start(): Promise<void> {
    await this.#list().catch(error => this.#failed(error));
    void this.#follow();
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #follow(): Promise<void> {
    const {clock, random} = this.#env;
    const {signal} = this.#stopping;
    for (let retryMs = MIN_RETRY_MS; !signal.aborted;) {
      const startedAt = clock.monotonic();
      try {
        if (!this.#version) await this.#list();
        if (this.#version && !signal.aborted) await this.#watch(this.#version);
      } catch (error) {
        this.#failed(error);
      }
      // Only a watch that lasted shows that the server is well.
      const hasLasted = clock.monotonic() - startedAt > MAX_RETRY_MS;
      retryMs = hasLasted ? MIN_RETRY_MS : Math.min(2 * retryMs, MAX_RETRY_MS);
      await sleep(clock, (retryMs * (1 + random.fraction())) / 2, signal);
    }
  }

  async #list(): Promise<void> {
    const {slices, version} = await this.#client.listSlices();
    this.#slices = new Map(slices.map(slice => [slice.metadata?.name, slice]));
    this.#version = version;
    this.#env.log.debug({endpoints: this.addresses()}, 'listed the endpoints in Kubernetes');
  }

  async #watch(version: string): Promise<void> {
    const apply = (type: string, slice: Slice): void => {
      if (type === 'DELETED') this.#slices?.delete(slice.metadata?.name);
      else if (type !== 'BOOKMARK') this.#slices?.set(slice.metadata?.name, slice);
      this.#version = slice.metadata?.resourceVersion;
      this.#complaint = undefined;
    };
    await this.#client.watchSlices(version, apply, this.#stopping.signal);
    this.#complaint = undefined;
  }

  #failed(error: unknown): void {
    // A list may still be allowed where a watch is not, and an expired version leaves no other way.
    if (error instanceof Refusal) this.#version = undefined;
    const reason = messageOf(error);
    if (reason === this.#complaint || (error instanceof Refusal && error.status === GONE)) return;
    this.#complaint = reason;
    this.#env.log.warn({reason}, 'cannot follow the endpoints in Kubernetes; CLUSTER_JOIN serves meanwhile');
  }
}
