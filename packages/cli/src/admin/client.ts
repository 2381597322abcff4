import {messageOf} from '@weft/core';
import {CommandError} from '../command-error.ts';

export interface NodeJson {
  readonly name: string;
  readonly status: string;
  readonly zone?: string;
  readonly draining: boolean;
  readonly stats?: {readonly shardCount: number; readonly objectCount: number; readonly bytes: number};
}

export interface CollectionJson {
  readonly class: string;
  readonly replicationConfig: {readonly factor: number};
  readonly shardingConfig: {readonly actualCount: number};
  readonly multiTenancyConfig: {readonly enabled: boolean};
}

export interface MoveJson {
  readonly kind: string;
  readonly collection: string;
  readonly shard: string;
  readonly sourceNode: string;
  readonly targetNode: string;
}

export interface PlanJson {
  readonly operationIds: readonly string[];
  readonly moves: readonly MoveJson[];
}

export interface OperationJson extends MoveJson {
  readonly id: string;
  readonly status: {readonly state: string; readonly errors: readonly {readonly message: string}[]};
  readonly bytesCopied: number;
  readonly bytesTotal: number;
}

export const isFinished = ({status}: OperationJson): boolean =>
  status.state === 'READY' || status.state === 'CANCELLED';

export const nodePath = (name: string): string => `/cluster/nodes/${encodeURIComponent(name)}`;

type Query = Readonly<Record<string, string | number | boolean | undefined>>;

/** Above the ten seconds within which a node answers or refuses. */
const TIMEOUT_MS = 30_000;

/** A node, and the API key or OIDC token to show it. */
export interface Target {
  readonly url: string;
  readonly apiKey?: string;
}

/** The public REST API of one node. */
export class AdminClient {
  readonly #url: string;
  readonly #credentials: Readonly<Record<string, string>>;

  constructor({url, apiKey = ''}: Target) {
    const key = apiKey.trim();
    // Left to `fetch`, the refusal would quote the key.
    if (/[^ -~]/.test(key)) throw new CommandError('the API key holds a character that a header cannot');
    this.#credentials = key ? {authorization: `Bearer ${key}`} : {};
    this.#url = (url.includes('://') ? url : `http://${url}`).replace(/\/+$/, '');
  }

  /** Query parameters that are false or undefined are left out. */
  async call<T>(method: string, path: string, query: Query = {}, body?: unknown): Promise<T> {
    const given = Object.entries(query).flatMap(([name, value]) =>
      value === undefined || value === false ? [] : [[name, String(value)] as [string, string]],
    );
    let status, text;
    try {
      const reply = await fetch(`${this.#url}/v1${path}?${new URLSearchParams(given).toString()}`, {
        method,
        headers: {'content-type': 'application/json', ...this.#credentials},
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      [status, text] = [reply.status, await reply.text()];
    } catch (error) {
      throw new CommandError(`no answer from ${this.#url}: ${messageOf((error as Error).cause ?? error)}`);
    }
    const json = parseOrNothing(text);
    if (status < 300 && (json !== undefined || !text)) return json as T;
    if (status === 401 && !this.#credentials['authorization'])
      throw new CommandError(`${this.#url} needs credentials: set WEFT_API_KEY, or give --api-key`);
    const refusal = json as {error?: {message?: string}[]; message?: string} | undefined;
    throw new CommandError(
      refusal?.error?.[0]?.message ?? refusal?.message ?? `${method} /v1${path} gave status ${status}`,
    );
  }

  async nodes(output?: 'verbose'): Promise<NodeJson[]> {
    return (await this.call<{nodes: NodeJson[]}>('GET', '/nodes', {output})).nodes;
  }

  async collections(): Promise<CollectionJson[]> {
    return (await this.call<{classes: CollectionJson[]}>('GET', '/schema')).classes;
  }

  operations(collection?: string): Promise<OperationJson[]> {
    return this.call('GET', '/replication/replicate/list', {collection});
  }
}

function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
