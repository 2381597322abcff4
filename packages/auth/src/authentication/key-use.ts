import type {ControlPlane} from '@weft/coordinator';
import {sleep, type Environment} from '@weft/core';
import type {Use, User} from '@weft/schema-fsm';
import {method, type Peers} from '@weft/transport';

const RECORDING_MS = 60_000;
const GATHERING_MS = 1000;

const UNRECORDED = method<undefined, Use[]>('users.unrecorded');

/** When each database user last called. A node notes that in memory, and records its notes once a minute. */
export class KeyUse {
  readonly #env: Environment;
  readonly #control: ControlPlane;
  readonly #peers: Peers;
  readonly #unrecorded = new Map<string, Use>();

  constructor(env: Environment, control: ControlPlane, peers: Peers) {
    this.#env = env;
    this.#control = control;
    this.#peers = peers;
    peers.handle(UNRECORDED, () => [...this.#unrecorded.values()]);
  }

  note({name, createdAtMs}: User): void {
    this.#unrecorded.set(name, {name, createdAtMs, atMs: this.#env.clock.now()});
  }

  /** The users, each with the latest use that any node which answers knows of. */
  async complete(users: readonly User[]): Promise<User[]> {
    const nodes = [...this.#control.state.members.keys()];
    const notes = await Promise.all(
      nodes.map(node =>
        this.#peers.call(node, UNRECORDED, undefined, {timeoutMs: GATHERING_MS}).catch((): Use[] => []),
      ),
    );
    const notesOf = Map.groupBy(notes.flat(), ({name}) => name);
    return users.map(user => {
      const uses = notesOf.get(user.name)?.filter(({createdAtMs}) => createdAtMs === user.createdAtMs);
      if (!uses?.length) return user;
      return {...user, lastUsedAtMs: Math.max(user.lastUsedAtMs ?? 0, ...uses.map(({atMs}) => atMs))};
    });
  }

  async keepRecording(signal: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(this.#env.clock, RECORDING_MS, signal);
      if (signal.aborted) return;
      await this.#record().catch((err: unknown) =>
        this.#env.log.debug({err}, 'the use of keys is not recorded yet'),
      );
    }
  }

  async #record(): Promise<void> {
    const uses = [...this.#unrecorded.values()];
    if (uses.length) await this.#control.submit({kind: 'record-uses', uses});
    for (const use of uses) if (this.#unrecorded.get(use.name) === use) this.#unrecorded.delete(use.name);
  }
}
