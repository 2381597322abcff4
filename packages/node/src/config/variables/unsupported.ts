import {flag, text} from '../formats.ts';
import type {Section} from './variable.ts';

/** Only the default is allowed, if there is one. The meaning is the feature that any other value would ask for. */
export const unsupported = {
  ENABLE_EXPERIMENTAL_ALTER_SCHEMA_DROP_VECTOR_INDEX_ENDPOINT: {
    format: flag,
    default: false,
    meaning: 'dropping a vector index',
  },
  MAINTENANCE_NODES: {format: text, meaning: 'maintenance mode'},
  NAMESPACES_ENABLED: {format: flag, default: false, key: 'namespaces.enabled', meaning: 'namespaces'},
  RAFT_METADATA_ONLY_VOTERS: {
    format: flag,
    default: false,
    flag: 'raftMetadataOnlyVoters',
    meaning: 'voters that hold no data',
  },
} satisfies Section;
