import type {Member, NodeId} from '@weft/core';
import type {RaftGroup} from '@weft/native';

/** An entry that changes the group carries all of it. The functions here are pure. */
export interface Membership {
  readonly members: readonly Member[];
  /** How many voters the cluster was founded with. A learner is promoted whenever there are fewer. */
  readonly seats: number;
  /** Learners for which a seat is held, because they replace a voter. */
  readonly heirs: readonly NodeId[];
  /** Ids that have left, and may never return. */
  readonly removed: readonly NodeId[];
}

/** What a node says about itself. */
export type Profile = Pick<Member, 'id' | 'name' | 'address' | 'zone'>;

export const NO_MEMBERSHIP: Membership = {members: [], seats: 0, heirs: [], removed: []};

export function encodeMembership(membership: Membership): Buffer {
  return Buffer.from(JSON.stringify(membership));
}

export function decodeMembership(bytes: Buffer): Membership {
  return JSON.parse(bytes.toString()) as Membership;
}

export function foundedBy(founders: readonly Member[]): Membership {
  return {...NO_MEMBERSHIP, members: founders, seats: founders.length};
}

export function memberOf({members}: Membership, id: NodeId): Member | undefined {
  return members.find(member => member.id === id);
}

export function votersOf({members}: Membership): Member[] {
  return members.filter(member => member.voter);
}

export function groupOf({members}: Membership): RaftGroup {
  const ids = (voter: boolean): NodeId[] => members.filter(one => one.voter === voter).map(one => one.id);
  return {voters: ids(true), learners: ids(false)};
}

export function isRecorded(membership: Membership, {id, name, address, zone}: Profile): boolean {
  const member = memberOf(membership, id);
  return member?.name === name && member.address === address && member.zone === zone;
}

/** Updates a member, or adds a learner, which takes the place of any member that had its name. */
export function enrolled(membership: Membership, profile: Profile): Membership {
  if (memberOf(membership, profile.id)) return changed(membership, profile.id, {zone: undefined, ...profile});
  const predecessor = membership.members.find(member => member.name === profile.name);
  const rest = predecessor ? without(membership, predecessor.id) : membership;
  const inherits = predecessor && (predecessor.voter || membership.heirs.includes(predecessor.id));
  return {
    ...rest,
    members: [...rest.members, {...profile, voter: false, replaces: predecessor?.id}],
    heirs: inherits ? [...rest.heirs, profile.id] : rest.heirs,
  };
}

export function without(membership: Membership, id: NodeId): Membership {
  return {
    ...membership,
    members: membership.members.filter(member => member.id !== id),
    heirs: membership.heirs.filter(heir => heir !== id),
    removed: [...membership.removed, id],
  };
}

export function promoted(membership: Membership, id: NodeId): Membership {
  return {...changed(membership, id, {voter: true}), heirs: membership.heirs.filter(heir => heir !== id)};
}

/** The learners that may take an empty seat. */
export function contenders(membership: Membership): Member[] {
  const {members, seats, heirs} = membership;
  const empty = seats - votersOf(membership).length;
  return members.filter(({id, voter}) => !voter && empty > (heirs.includes(id) ? 0 : heirs.length));
}

/** One voter, and the named members as learners. The seats stay, so the voters grow back. */
export function reducedTo(membership: Membership, survivor: NodeId, keep: readonly string[]): Membership {
  const stays = (member: Member): boolean => member.id === survivor || keep.includes(member.name);
  return {
    members: membership.members.filter(stays).map(member => ({...member, voter: member.id === survivor})),
    seats: membership.seats,
    heirs: [],
    removed: [...membership.removed, ...membership.members.filter(one => !stays(one)).map(one => one.id)],
  };
}

function changed(membership: Membership, id: NodeId, change: Partial<Member>): Membership {
  return {...membership, members: membership.members.map(one => (one.id === id ? {...one, ...change} : one))};
}
