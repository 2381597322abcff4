/**
 * The node's metrics. Requests and syncs are measured as they happen; all else is read from the node's parts when
 * it is scraped. No label holds a tenant or anything else that clients can multiply. docs/monitoring.md lists them.
 */
import {once} from 'node:events';
import {createServer, type ServerResponse} from 'node:http';
import type {AddressInfo} from 'node:net';
import type {CallObserver} from '@weft/api';
import {messageOf, type Environment} from '@weft/core';
import type {ProviderObserver} from '@weft/modules';
import type {Store} from '@weft/storage';
import {collectDefaultMetrics, type Histogram} from 'prom-client';
import type {Assembly} from '../assemble.ts';
import type {MetricsConfig, NodeConfig} from '../config/config.ts';
import {callMetrics} from './call-metrics.ts';
import {clusterMetrics} from './cluster-metrics.ts';
import {CollectionLabels} from './collection-labels.ts';
import {Instruments, type Refresh} from './instruments.ts';
import {intercept} from './intercept.ts';
import {jobMetrics} from './job-metrics.ts';
import {providerMetrics} from './provider-metrics.ts';
import {shardMetrics} from './shard-metrics.ts';
import {workMetrics} from './work-metrics.ts';
import type {WorkObserver} from './work.ts';

const SYNC_SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5];

export interface MetricsServer {
  readonly port: number;
  readonly calls: CallObserver;
  readonly work: WorkObserver;
  close(): Promise<void>;
}

export class Metrics {
  readonly #env: Environment;
  readonly #config: MetricsConfig;
  readonly #instruments = new Instruments();
  readonly #syncs: Histogram;
  readonly providers: ProviderObserver = providerMetrics(this.#instruments);

  constructor(env: Environment, config: MetricsConfig) {
    this.#env = env;
    this.#config = config;
    collectDefaultMetrics({register: this.#instruments.registry});
    const help = 'How long a write waits for the disk';
    this.#syncs = this.#instruments.histogram('weft_sync_duration_seconds', help, ['store'], SYNC_SECONDS);
  }

  /** The same store, with its syncs timed. Reads sync too, but those that follow no write are free, and left out. */
  timed(store: Store, name: string): Store {
    let isDirty = false;
    return intercept(store, {
      write(...batch) {
        isDirty = true;
        store.write(...batch);
      },
      sync: () => {
        if (!isDirty) return store.sync();
        isDirty = false;
        const stop = this.#syncs.startTimer({store: name});
        return store.sync().then(() => void stop());
      },
    });
  }

  async serve(node: Assembly, config: NodeConfig, isReady: () => boolean): Promise<MetricsServer> {
    const instruments = this.#instruments;
    const labels = new CollectionLabels(node.control, this.#config.grouped);
    const calls = callMetrics(instruments, this.#env.clock);
    const work = workMetrics(instruments, this.#env.clock, labels);
    const refreshes: Refresh[] = [
      () => labels.forgetDropped(),
      shardMetrics(instruments, node, this.#env.clock, labels),
      clusterMetrics(instruments, node, config, isReady),
      jobMetrics(instruments, node, this.#env.clock),
    ];

    // Scrapes that overlap share one reading, so that none sees another's half-filled gauges.
    let reading: Promise<string> | undefined;
    const read = async (): Promise<string> => {
      for (const refresh of refreshes) await refresh();
      return instruments.registry.metrics();
    };
    const scrape = async (response: ServerResponse): Promise<void> => {
      try {
        const text = await (reading ??= read().finally(() => (reading = undefined)));
        response.writeHead(200, {'Content-Type': instruments.registry.contentType}).end(text);
      } catch (err) {
        this.#env.log.error({err}, 'could not read the metrics');
        response.writeHead(500).end();
      }
    };

    const server = createServer(({url}, response) => {
      if (url?.split('?')[0] === '/metrics') void scrape(response);
      else response.writeHead(404).end();
    });
    await once(server.listen(this.#config.port, config.api.host), 'listening').catch((cause: unknown) => {
      throw new Error(`cannot listen for metrics (PROMETHEUS_MONITORING_PORT): ${messageOf(cause)}`, {cause});
    });
    server.on('error', err => this.#env.log.error({err}, 'the metrics server could not accept a connection'));
    return {
      port: (server.address() as AddressInfo).port,
      calls,
      work,
      async close() {
        server.close().closeAllConnections();
        await reading?.catch(() => {});
      },
    };
  }
}
