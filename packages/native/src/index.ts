/**
 * The one Rust addon. It holds what TypeScript cannot do well enough: distances and graph walks over
 * compact vector codes, and TiKV's Raft core. Policy, networking and the Raft log stay in TypeScript.
 */
export * from './allocator.ts';
export * from './raft.ts';
export * from './vector.ts';
