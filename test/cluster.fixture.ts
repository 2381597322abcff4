// A whole cluster of production nodes in this process, on a manual clock, a memory network and memory disks.
// Time passes only inside `run`, `until` and `clock.advance`, so a timeout of seconds costs a test nothing.
import {ManualClock, seededRandom, silentLogger} from '@weft/core';
import {assemble, readConfig} from '@weft/node';
import {MemoryStore} from '@weft/storage';
import {MemoryNetwork} from '@weft/transport';

export {uuid} from './support.fixture.ts';

const FLAGS = {host: '127.0.0.1', port: '0', scheme: 'http'};

/** While it runs, it has the fields of an `Assembly`: `database`, `data`, `control`, `consensus`, `peers`, `shards`. */
class SimulatedNode {
  /** How far this node's wall clock is ahead. */
  skewMs = 0;
  #cluster;
  #process;

  constructor(cluster, name, variables) {
    this.#cluster = cluster;
    this.name = name;
    this.variables = variables;
    this.wipe();
  }

  get id() {
    return this.peers.self;
  }

  get running() {
    return Boolean(this.#process?.alive);
  }

  wipe() {
    this.raftStore = new MemoryStore(this.#cluster.clock);
    this.dataStore = new MemoryStore(this.#cluster.clock);
  }

  /** Resolves when the node has started, which is before it is ready. */
  async start(circumstances) {
    const {clock, network, random, faults, log} = this.#cluster;
    const process = (this.#process = {alive: true});
    const never = new Promise(() => {});
    const env = {
      clock: {
        now: () => clock.now() + this.skewMs,
        monotonic: () => clock.monotonic(),
        after: (delayMs, action) => clock.after(delayMs, () => process.alive && action()),
        pause: () => clock.pause().then(() => (process.alive ? undefined : never)),
      },
      random: seededRandom(random.fraction() * 2 ** 32),
      log: log.child({node: this.name}),
      fatal: error => {
        if (process.alive) faults.push(error);
        this.kill();
      },
    };
    const {raftStore, dataStore} = this;
    const hardware = {env, network: network.host(this.name), raftStore, dataStore, indexDirectory: undefined};
    this.config = readConfig(FLAGS, this.variables);
    const {stop, ...parts} = await this.#cluster.run(assemble(this.config, hardware, circumstances));
    Object.assign(this, parts);
    process.stop = stop;
  }

  ready() {
    return this.#cluster.until(`${this.name} is ready`, () => this.database.cluster.isReady());
  }

  /** A power cut: what was not synced is lost. */
  kill() {
    this.#process.alive = false;
    this.#cluster.network.kill(this.name);
    this.raftStore.crash();
    this.dataStore.crash();
  }

  async stop() {
    await this.#cluster.run(this.#process.stop());
    this.kill();
  }
}

export class SimulatedCluster {
  clock = new ManualClock();
  nodes = [];
  /** What nodes passed to `fatal`. `run` and `until` throw the first. */
  faults = [];

  constructor(voters, {seed = 1, variables = {}, log = silentLogger} = {}) {
    this.random = seededRandom(seed);
    this.network = new MemoryNetwork(this.clock, () => 0.2 + this.random.fraction());
    this.log = log;
    const names = Array.from({length: voters}, (_, n) => `node${n + 1}`);
    this.variables = {
      CLUSTER_JOIN: names.join(),
      RAFT_JOIN: names.join(),
      RAFT_BOOTSTRAP_EXPECT: String(voters),
      WEFT_CLUSTER_SECRET: 'simulated',
      ...variables,
    };
  }

  /** Starts the voters and waits until all are ready. */
  static async start(voters, options) {
    const cluster = new SimulatedCluster(voters, options);
    while (cluster.nodes.length < voters) await cluster.add().start();
    for (const node of cluster.nodes) await node.ready();
    return cluster;
  }

  /** One more node, not started yet. Past the voters, it joins as a learner. */
  add(variables = {}) {
    const name = `node${this.nodes.length + 1}`;
    const node = new SimulatedNode(this, name, {
      ...this.variables,
      CLUSTER_HOSTNAME: name,
      CLUSTER_ADVERTISE_ADDR: name,
      ...variables,
    });
    this.nodes.push(node);
    return node;
  }

  /** Lets time pass until the promise settles. */
  async run(work, limitMs) {
    try {
      return await this.clock.run(work, limitMs);
    } finally {
      this.#throwFault();
    }
  }

  /** Lets time pass until `probe` gives something truthy, and returns that. */
  async until(what, probe, limitMs = 60_000) {
    for (
      const deadline = this.clock.monotonic() + limitMs;
      this.clock.monotonic() < deadline;
      await this.clock.advance(20)
    ) {
      const value = await this.run(Promise.try(probe));
      if (value) return value;
    }
    throw new Error(`gave up waiting until ${what}`);
  }

  #throwFault() {
    if (this.faults.length) throw this.faults[0];
  }
}
