/**
 * One Raft group (Ongaro and Ousterhout, 2014) that orders opaque commands for a state machine. TiKV's raft-rs
 * decides; this package keeps the log on disk, carries the messages, and manages who is a member.
 *
 * A node is its data directory: the id is made once and kept beside the log, so a node that has lost its votes
 * has lost its id too, and can only return as a new member. The group changes by one voter at a time, so there
 * is no joint consensus. docs/consensus.md describes forming, joining and the stored format.
 */
export type * from './consensus.ts';
export {loadIdentity, readIdentity, type Identity} from './identity.ts';
export {DEFAULT_TUNING, type ConsensusOptions, type Tuning} from './options.ts';
export {startConsensus} from './raft-consensus.ts';
