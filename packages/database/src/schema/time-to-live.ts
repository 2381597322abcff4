/** The rules for `objectTtlConfig`. */
import {invalid, propertiesByName, type CollectionDefinition} from '@weft/core';
import type {Surroundings} from './distribution.ts';

const TIMESTAMPS = ['_creationTimeUnix', '_lastUpdateTimeUnix'];

/** Expired objects are found by a filter, so a new collection gets the index on timestamps that it will need. */
export function withTimeToLive(
  definition: CollectionDefinition,
  {settings, current}: Surroundings,
): CollectionDefinition {
  const {objectTtlConfig: given, invertedIndexConfig} = definition;
  if (!given?.enabled) return definition;
  const objectTtlConfig = {...given, deleteOn: given.deleteOn.trim()};
  if (!TIMESTAMPS.includes(objectTtlConfig.deleteOn)) return {...definition, objectTtlConfig};

  const {deleteOn, defaultTtl} = objectTtlConfig;
  const leastSeconds = settings.expiry.minimumMs / 1000;
  if (defaultTtl < leastSeconds) {
    throw invalid(
      `objectTtlConfig.defaultTtl must be at least ${leastSeconds} seconds (OBJECTS_TTL_MINIMUM_DEFAULT_TTL) with ${deleteOn}`,
    );
  }
  if (current && !current.invertedIndexConfig.indexTimestamps)
    throw invalid(`objectTtlConfig.deleteOn can be ${deleteOn} only in a class created with indexTimestamps`);
  return {
    ...definition,
    objectTtlConfig,
    invertedIndexConfig: {...invertedIndexConfig, indexTimestamps: true},
  };
}

/** Holds whenever the properties change, too. */
export function checkExpiryProperty({objectTtlConfig: ttl, properties}: CollectionDefinition): void {
  if (!ttl?.enabled || TIMESTAMPS.includes(ttl.deleteOn.trim())) return;
  const name = ttl.deleteOn.trim();
  const property = propertiesByName(properties).get(name);
  if (property?.dataType[0] !== 'date') {
    throw invalid(
      `objectTtlConfig.deleteOn must be ${TIMESTAMPS.join(', ')} or a property of type date, not "${name}"`,
    );
  }
  if (!property.indexFilterable && !property.indexRangeFilters)
    throw invalid(`objectTtlConfig.deleteOn needs indexFilterable or indexRangeFilters on "${name}"`);
}
