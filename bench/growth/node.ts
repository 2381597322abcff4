// A node of this checkout with one collection, and what Linux knows of its cost.
import {execFileSync} from 'node:child_process';
import {globSync, readFileSync, statSync} from 'node:fs';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {startCluster, until} from '../../e2e/cluster.fixture.ts';
import {Collection} from '../collection.ts';
import {Failure} from '../failure.ts';
import {seconds} from '../import.ts';
import {grouped, step} from '../progress.ts';
import type {Row} from '../rows.ts';

/** The unit of times in /proc. */
const TICK_SECONDS = 0.01;
/** So many objects are encoded at a time, with the clock stopped. */
const STAGE = 100_000;
/** An index checkpoints three seconds after writes pause. */
const SETTLE_SECONDS = {least: 4, most: 60};
const QUIET_CPU = 0.05;
const RESTART_LIMIT_MS = 1_800_000;

/** Seconds for each operation. `cpu` is the server's, on all its threads. */
export interface Cost {
  readonly wall: number;
  readonly cpu: number;
}

const running = new Set<MeasuredNode>();
export const stopAll = (): Promise<unknown> => Promise.all([...running].map(node => node.stop()));

export class MeasuredNode {
  readonly collection: Collection;
  readonly #cluster;
  readonly #process;

  private constructor(cluster: Awaited<ReturnType<typeof startCluster>>) {
    this.#cluster = cluster;
    this.#process = cluster.nodes[0];
    this.collection = new Collection({url: this.#process.url, grpc: this.#process.grpcPort});
  }

  /** It runs until `stop` or `stopAll`. */
  static async start(settings?: object): Promise<MeasuredNode> {
    const node = new MeasuredNode(await startCluster(1, {LOG_LEVEL: 'warning'}));
    running.add(node);
    await node.collection.create(settings);
    return node;
  }

  async stop(): Promise<void> {
    this.collection.close();
    await this.#cluster.stop();
    running.delete(this);
  }

  get #hasEnded(): boolean {
    return this.#process.child.exitCode !== null || this.#process.child.signalCode !== null;
  }

  #read(file: string): string {
    const {child, output} = this.#process;
    if (this.#hasEnded) throw new Failure(`the node has ended:\n${output}`);
    return readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  }

  cpuSeconds(): number {
    const [user, system] = this.#read('stat').split(') ').at(-1)!.split(' ').slice(11, 13);
    return (Number(user) + Number(system)) * TICK_SECONDS;
  }

  /** In MB. `pinned` is what no file backs, so that it cannot be paged out without swap; what was swapped counts. */
  memory(): {resident: number; pinned: number} {
    const status = this.#read('status');
    const sum = (...names: string[]): number =>
      names.reduce((kB, name) => kB + Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)![1]), 0) *
      1024e-6;
    return {resident: sum('VmRSS', 'VmSwap'), pinned: sum('RssAnon', 'RssShmem', 'VmSwap')};
  }

  /** In MB, of the data directory or a folder of it. Space that RocksDB has only reserved would hide a ratio. */
  disk(folder = ''): number {
    const path = join(this.#process.env.PERSISTENCE_DATA_PATH, folder);
    return parseInt(execFileSync('du', ['-sk', '--apparent-size', path], {encoding: 'utf8'})) * 1024e-6;
  }

  indexFiles(): string[] {
    const paths = globSync(join(this.#process.env.PERSISTENCE_DATA_PATH, 'indexes/**'));
    return paths.filter(path => statSync(path).isFile());
  }

  /** Waits for the checkpoints and compactions that follow writes. */
  async settle(): Promise<void> {
    for (let waited = 1; waited <= SETTLE_SECONDS.most; waited++) {
      const before = this.cpuSeconds();
      await sleep(1000);
      if (waited >= SETTLE_SECONDS.least && this.cpuSeconds() - before < QUIET_CPU) return;
    }
    console.error(`\nThe node is still busy after ${SETTLE_SECONDS.most} s without a call.`);
  }

  /** The wall time ends when all is indexed. The CPU time includes what goes on while the next stage is encoded. */
  insert(ids: readonly number[], rowOf: (id: number) => Row): Promise<Cost> {
    return step(`importing ${grouped(ids.length)} objects`, async tell => {
      const before = this.cpuSeconds();
      let wall = 0;
      for (let from = 0; from < ids.length; from += STAGE) {
        const some = ids.slice(from, from + STAGE);
        const batches = this.collection.batches(some, rowOf);
        wall += await this.collection.import(batches, share =>
          tell((from + share * some.length) / ids.length),
        );
      }
      return {wall: wall / ids.length, cpu: (this.cpuSeconds() - before) / ids.length};
    });
  }

  /** Kills the node, and times its start until `request` finds something. */
  restart(request: Buffer): Promise<Cost> {
    return step('restarting', async () => {
      await this.#process.stop();
      const finds = async (): Promise<boolean> => (await this.collection.hits([request]))[0].length > 0;
      const wall = await seconds(async () => {
        this.#process.start();
        await until('a search is answered', () => this.#hasEnded || finds(), RESTART_LIMIT_MS);
      });
      return {wall, cpu: this.cpuSeconds()};
    });
  }
}
