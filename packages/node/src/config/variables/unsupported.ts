import {flag, text} from '../formats.ts';
import type {Section} from './variable.ts';

/** Only the default is allowed. The meaning is the feature that any other value would ask for. */
export const unsupported = {
  AUTHORIZATION_ADMINLIST_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.admin_list.enabled',
    meaning: 'authorization by admin list',
  },
  AUTHORIZATION_ENABLE_RBAC: {format: flag, default: false, meaning: 'role-based access control'},
  AUTHORIZATION_RBAC_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.rbac.enabled',
    meaning: 'role-based access control',
  },
  NAMESPACES_ENABLED: {format: flag, default: false, key: 'namespaces.enabled', meaning: 'namespaces'},
  OPERATIONAL_MODE: {format: text, default: 'ReadWrite', meaning: 'restricted operational modes'},
  RAFT_METADATA_ONLY_VOTERS: {
    format: flag,
    default: false,
    flag: 'raftMetadataOnlyVoters',
    meaning: 'voters that hold no data',
  },
} satisfies Section;
