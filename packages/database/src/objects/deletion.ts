import type {CollectionDefinition, Delete} from '@weft/core';
import type {DatabaseSettings} from '../context.ts';

export function deletionIn({replicationConfig}: CollectionDefinition, settings: DatabaseSettings): Delete {
  const strategy = settings.forcedDeletionStrategy ?? replicationConfig.deletionStrategy;
  return {kind: 'delete', raisesGeneration: strategy === 'DeleteOnConflict'};
}
