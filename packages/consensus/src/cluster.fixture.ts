import assert from 'node:assert/strict';
import {ManualClock, seededRandom, silentLogger} from '@weft/core';
import {MemoryStore} from '@weft/storage';
import {MemoryNetwork, Transport} from '@weft/transport';
import {loadIdentity, startConsensus} from './index.ts';

/** Keeps every command and membership that it is given. A command's result is its place in the list. */
export class ListMachine {
  commands = [];
  memberships = [];
  restores = 0;

  apply(command) {
    return this.commands.push(Buffer.from(command).toString());
  }

  applyMembers(members) {
    this.memberships.push(members);
  }

  snapshot() {
    return Buffer.from(JSON.stringify([this.commands, this.memberships]));
  }

  snapshotParts() {
    const whole = this.snapshot();
    return [whole.subarray(0, 1), whole.subarray(1)];
  }

  restore(snapshot) {
    [this.commands, this.memberships] = JSON.parse(Buffer.from(snapshot).toString());
    this.restores++;
  }
}

/** One data directory, and the process that runs on it. */
class TestNode {
  running = false;
  logs = [];

  constructor(cluster, name, settings) {
    Object.assign(this, {cluster, name, settings});
    this.wipe();
  }

  wipe() {
    // A sync takes time, so that a crash can fall between a write and its sync.
    const {clock, random} = this.cluster;
    const pause = () => new Promise(resolve => clock.after(this.syncMs ?? random.fraction() * 3, resolve));
    this.store = new MemoryStore({monotonic: () => clock.monotonic(), pause});
    return this;
  }

  async start(overrides = {}) {
    const {cluster, store} = this;
    const {
      host = this.name,
      seeds,
      name = this.name,
      ...options
    } = {...cluster.settings, ...this.settings, ...overrides};
    const life = (this.life = {over: false});
    const note = (_fields, message) => this.logs.push(message);
    const env = {
      clock: {
        now: () => cluster.clock.now(),
        monotonic: () => cluster.clock.monotonic(),
        after: (delayMs, action) => cluster.clock.after(delayMs, () => life.over || action()),
        pause: () => (life.over ? new Promise(() => {}) : Promise.resolve()),
      },
      random: seededRandom(cluster.random.fraction() * 2 ** 32),
      log: {...silentLogger, info: note, warn: note, error: note},
      fatal: error => cluster.faults.push(error),
    };
    Object.assign(this, {host, machine: new ListMachine(), expelled: undefined});
    const boot = async () => {
      const identity = await loadIdentity(store, env.random);
      this.id = identity.nodeId;
      const [network, advertise] = [cluster.network.host(host), `${host}:7946`];
      const bind = {host, port: 7946};
      const transport = new Transport({
        env,
        network,
        ...identity,
        name,
        bind,
        advertise,
        seeds: seeds.map(seed => `${seed}:7946`),
      });
      this.transport = transport;
      await transport.listen();
      const onExpelled = reason => (this.expelled = reason);
      this.consensus = await startConsensus({
        env,
        store,
        transport,
        machine: this.machine,
        name,
        onExpelled,
        ...options,
      });
    };
    await cluster.clock.run(boot()).catch(error => {
      this.crash();
      throw error;
    });
    this.running = true;
    return this;
  }

  crash(survivingBatches = 0) {
    this.life.over = true;
    this.running = false;
    this.cluster.network.kill(this.host);
    this.store.crash(survivingBatches);
    return this;
  }

  async stop() {
    await this.cluster.clock.run(this.consensus.stop().then(() => this.transport.close()));
    return this.crash();
  }

  get status() {
    return this.consensus.status();
  }

  /** The members' names, a learner's in brackets. */
  get roster() {
    return this.status.members
      .map(({name, voter}) => (voter ? name : `(${name})`))
      .sort()
      .join(' ');
  }

  async clusterId() {
    return (await loadIdentity(this.store, this.cluster.random)).clusterId;
  }

  propose(text) {
    return this.cluster.clock.run(this.consensus.propose(Buffer.from(text)));
  }
}

/** Whole nodes on a simulated clock, network and disks. Unless told otherwise, a, b and c found it. */
export class TestCluster {
  clock = new ManualClock();
  nodes = [];
  faults = [];

  constructor({seed = 1, voters = ['a', 'b', 'c'], ...settings} = {}) {
    this.random = seededRandom(seed);
    this.network = new MemoryNetwork(this.clock, () => this.random.fraction() * 2);
    this.settings = {voters, expectedVoters: voters.length, seeds: voters, ...settings};
  }

  static async start(settings) {
    const cluster = new TestCluster(settings);
    for (const name of cluster.settings.voters) await cluster.add(name).start();
    await cluster.settled();
    return cluster;
  }

  add(name, settings = {}) {
    const node = new TestNode(this, name, settings);
    this.nodes.push(node);
    return node;
  }

  get running() {
    return this.nodes.filter(node => node.running && !node.expelled);
  }

  get leader() {
    const leaders = this.running.filter(node => node.status.role === 'Leader');
    return leaders.sort((a, b) => b.status.term - a.status.term)[0];
  }

  get followers() {
    return this.running.filter(node => node !== this.leader);
  }

  async advance(durationMs) {
    await this.clock.advance(durationMs);
    assert.deepEqual(this.faults, []);
  }

  async until(condition, limitMs = 20_000) {
    for (let waitedMs = 0; !condition(); waitedMs += 10) {
      assert(waitedMs < limitMs, `never came to hold: ${condition}`);
      await this.advance(10);
    }
  }

  /** Waits until the nodes follow one leader and have applied all of its log, and checks that they agree. */
  async settled(nodes = this.running) {
    const follows = ({status}) =>
      status.caughtUp &&
      status.leader === this.leader?.id &&
      status.appliedIndex === this.leader?.status.lastLogIndex;
    await this.until(() => nodes.every(follows));
    for (const {machine} of nodes)
      assert.deepEqual(machine.snapshot().toString(), this.leader.machine.snapshot().toString());
  }
}
