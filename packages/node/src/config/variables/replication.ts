import {DELETION_STRATEGIES} from '@weft/core';
import {DEFAULT_REPLICATION_SETTINGS as REPLICATION} from '@weft/replication-engine';
import {MAX_TREE_HEIGHT} from '@weft/shard';
import {duration, durationText, flag, integer, oneOf} from '../formats.ts';
import type {Section} from './variable.ts';

/** A write in flight must not outlive the tombstone that cancels it, and a request lasts under 10 s. */
const SHORTEST_GRACE_MS = 10_000;

export const replication = {
  REPLICATION_MINIMUM_FACTOR: {
    format: integer(1),
    default: 1,
    key: 'replication.minimum_factor',
    meaning: 'the factor of a collection that names none; a lower one is refused',
  },
  REPLICATION_MAXIMUM_FACTOR: {
    format: integer(0),
    default: 0,
    key: 'replication.maximum_factor',
    meaning: 'a higher one is refused; 0 for no limit',
  },
  REPLICATION_FORCE_DELETION_STRATEGY: {
    format: oneOf(...DELETION_STRATEGIES),
    key: 'replication.deletion_strategy',
    meaning: "overrides each collection's `deletionStrategy`",
  },
  REPLICA_MOVEMENT_ENABLED: {
    format: flag,
    default: true,
    meaning: 'movement is always on; false gets a warning',
  },
  REPLICATION_ENGINE_MAX_WORKERS: {
    format: integer(1),
    default: REPLICATION.maxWorkers,
    meaning: 'shards that a node copies at once',
  },
  WEFT_COPY_BYTES_PER_SECOND: {
    format: integer(0),
    default: REPLICATION.copyBytesPerSecond,
    meaning:
      'for all copies to a node, or all that it sends in reshards; 0 lifts the limit. While it is unset, a snapshot keeps to it only when its source or target serves clients',
  },
  WEFT_COPY_TIMEOUT: {
    format: duration(1000),
    default: durationText(REPLICATION.attemptTimeoutMs),
    meaning: 'for one attempt at a stage of a move',
  },
  WEFT_TOMBSTONE_GRACE_PERIOD: {
    format: duration(SHORTEST_GRACE_MS),
    default: durationText(REPLICATION.tombstoneGraceMs),
    meaning: 'how long a delete is remembered, at least',
  },
  ASYNC_REPLICATION_DISABLED: {
    format: flag,
    default: REPLICATION.repairDisabled,
    meaning: 'stops hash-tree repair',
  },
  ASYNC_REPLICATION_FREQUENCY: {
    format: duration(1),
    default: durationText(REPLICATION.frequencyMs),
    meaning: 'the pause between rounds of repair with a peer',
  },
  ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING: {
    format: duration(1),
    default: durationText(REPLICATION.frequencyWhilePropagatingMs),
    meaning: 'the pause after a round that repaired something',
  },
  ASYNC_REPLICATION_HASHTREE_HEIGHT: {
    format: integer(0, MAX_TREE_HEIGHT),
    default: REPLICATION.hashtreeHeight,
    meaning: 'the deepest level at which digests are compared',
  },
  ASYNC_REPLICATION_DIFF_BATCH_SIZE: {
    format: integer(1, 10_000),
    default: REPLICATION.diffBatchSize,
    meaning: 'about how many ids one message compares',
  },
  ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE: {
    format: integer(1, 10_000),
    default: REPLICATION.propagationBatchSize,
    meaning: 'records in one message',
  },
  ASYNC_REPLICATION_PROPAGATION_CONCURRENCY: {
    format: integer(1),
    default: REPLICATION.propagationConcurrency,
    meaning: 'shards repaired from one peer at once',
  },
  ASYNC_REPLICATION_PROPAGATION_LIMIT: {
    format: integer(1),
    default: REPLICATION.propagationLimit,
    meaning: 'records that one round repairs in one shard',
  },
  ASYNC_REPLICATION_PROPAGATION_DELAY: {
    format: duration(0),
    default: durationText(REPLICATION.propagationDelayMs),
    meaning: 'repair leaves younger records alone',
  },
} satisfies Section;
