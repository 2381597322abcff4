/** What an update may change in a collection: whatever the data on disk does not depend on. */
import {isDeepStrictEqual} from 'node:util';
import {
  DEFAULT_VECTOR,
  invalid,
  propertiesByName,
  vectorSpaces,
  type CollectionDefinition,
  type Property,
} from '@weft/core';
import {settingAt} from '../shape.ts';
import {fixedIndexSettings} from './vector-index.ts';

const FIXED_IN_CLASS = [
  'class',
  'multiTenancyConfig.enabled',
  'shardingConfig.desiredCount',
  'shardingConfig.virtualPerPhysical',
  'invertedIndexConfig.indexTimestamps',
  'invertedIndexConfig.indexNullState',
  'invertedIndexConfig.indexPropertyLength',
];

const FIXED_IN_PROPERTY = [
  'dataType',
  'tokenization',
  'textAnalyzer',
  'indexFilterable',
  'indexSearchable',
  'indexRangeFilters',
  'disableDuplicatedReferences',
];

/** The definition that replaces `current`, if `wanted` may. Properties keep their order. */
export function revised(current: CollectionDefinition, wanted: CollectionDefinition): CollectionDefinition {
  checkFixed(FIXED_IN_CLASS, current, wanted, '');
  for (const [name, before] of vectorSpaces(current)) {
    const prefix = name === DEFAULT_VECTOR ? '' : `vectorConfig.${name}.`;
    const after = vectorSpaces(wanted).get(name);
    if (!after) throw invalid(`an update cannot remove the ${name ? `vector "${name}"` : 'unnamed vector'}`);
    checkFixed(['vectorIndexType', 'vectorizer'], before, after, prefix);
    const configs = [before.vectorIndexConfig, after.vectorIndexConfig] as const;
    checkFixed(
      fixedIndexSettings(before.vectorIndexType, ...configs),
      ...configs,
      `${prefix}vectorIndexConfig.`,
    );
  }
  const {indexTasks, endedIndexTasks} = current;
  const properties = revisedProperties(current.properties, wanted.properties, '');
  return {...wanted, properties, ...(indexTasks && {indexTasks}), ...(endedIndexTasks && {endedIndexTasks})};
}

function revisedProperties(
  current: readonly Property[],
  wanted: readonly Property[],
  prefix: string,
): Property[] {
  const added = wanted.find(({name}) => !propertiesByName(current).has(name));
  if (added) {
    throw invalid(
      `an update cannot add the property "${prefix}${added.name}"; POST it to the class's properties`,
    );
  }
  return current.map(before => {
    const path = prefix + before.name;
    const after = propertiesByName(wanted).get(before.name);
    if (!after) throw invalid(`an update cannot remove the property "${path}"`);
    checkFixed(FIXED_IN_PROPERTY, before, after, `property "${path}": `);
    if (!before.nestedProperties) return after;
    const nestedProperties = revisedProperties(
      before.nestedProperties,
      after.nestedProperties ?? [],
      `${path}.`,
    );
    return {...after, nestedProperties};
  });
}

function checkFixed(paths: readonly string[], current: unknown, wanted: unknown, prefix: string): void {
  const show = (value: unknown): string => JSON.stringify(value) ?? 'unset';
  for (const path of paths) {
    const [before, after] = [settingAt(current, path), settingAt(wanted, path)];
    if (!isDeepStrictEqual(before, after)) {
      throw invalid(`${prefix}${path} is immutable: it is ${show(before)}, and cannot become ${show(after)}`);
    }
  }
}
