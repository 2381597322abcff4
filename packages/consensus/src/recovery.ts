import {invalid} from '@weft/core';
import type {Applier} from './applier.ts';
import {readIdentity, updateIdentity} from './identity.ts';
import {memberOf, reducedTo} from './membership.ts';
import type {ConsensusOptions} from './options.ts';
import type {RaftLog} from './raft-log.ts';

/**
 * A member that is kept may hold entries that the survivor never saw. Leaping past any index and term that it
 * can have reached makes it take the survivor's snapshot whole, rather than mix two histories.
 */
const LEAP = 2 ** 24;

/** Carries out `forceSingleVoter`, before Raft starts. */
export async function recoverIfAsked<Result>(
  {env, store, transport, machine, forceSingleVoter}: ConsensusOptions<Result>,
  log: RaftLog,
  applier: Applier<Result>,
): Promise<void> {
  const {recovered} = readIdentity(store);
  if (!forceSingleVoter) return recovered ? updateIdentity(store, {recovered: undefined}) : undefined;
  if (recovered) return env.log.warn({}, 'this node has already recovered the cluster: unset that option');

  const stored = log.load();
  await applier.replay(env.clock, stored, Infinity);
  const {membership, position} = applier;
  if (!memberOf(membership, transport.self)) throw invalid('only a member of a cluster can recover it');
  const {keep = membership.members.map(({name}) => name)} = forceSingleVoter;
  const stranger = keep.find(name => !membership.members.some(one => one.name === name));
  if (stranger !== undefined) throw invalid(`${stranger} cannot be kept: no member has that name`);

  const [index, term] = [position.index + LEAP, stored.hardState.term + LEAP];
  applier.position = {index, term};
  applier.setMembership(reducedTo(membership, transport.self, keep));
  machine.recovered?.();
  const snapshot = await applier.snapshot(env.clock);
  const writes = log.writesFor({hardState: {term, vote: 0, commit: index}, entries: []}, snapshot);
  await updateIdentity(store, {recovered: true}, writes);
  env.log.warn({kept: keep}, 'recovered the cluster: this node is its only voter');
}
