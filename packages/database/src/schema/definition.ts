/** From a class as a client wrote it to a definition with every default. Pure, and it throws each refusal. */
import {
  collectionName,
  everyProperty,
  invalid,
  type CollectionDefinition,
  type Property,
  type VectorSpace,
} from '@weft/core';
import type {ClassJson} from './class-json.ts';
import {multiTenancyOf, replicationOf, shardingOf, type Surroundings} from './distribution.ts';
import {checkStopwordPresets, invertedIndexOf} from './inverted-index.ts';
import {moduleConfigOf, namedVectorizerOf, NO_VECTORIZER} from './modules.ts';
import {checkCollectionName, checkVectorName} from './names.ts';
import {checkDistinct, propertiesOf} from './property.ts';
import {checkExpiryProperty, withTimeToLive} from './time-to-live.ts';
import {vectorIndexOf} from './vector-index.ts';

/** A definition travels whole in each change to it, and every node holds it in memory. */
const MAX_PROPERTIES = 10_000;
const MAX_NAMED_VECTORS = 256;

export function checkPropertyCount(count: number): void {
  if (count > MAX_PROPERTIES)
    throw invalid(`a class can have at most ${MAX_PROPERTIES} properties, nested ones included`);
}

export function definitionOf(json: ClassJson, surroundings: Surroundings): CollectionDefinition {
  const {description, moduleConfig, objectTtlConfig} = json;
  const name = collectionName(json.class);
  checkCollectionName(name);

  const definition = {
    class: name,
    ...(description && {description}),
    properties: [],
    // Clients are given back null where they gave no list, and an empty list where they gave that.
    ...(!json.properties && {propertiesOmitted: true}),
    ...vectorsOf(json, surroundings),
    ...(moduleConfig !== undefined && {moduleConfig: moduleConfigOf(moduleConfig, 'moduleConfig')}),
    invertedIndexConfig: invertedIndexOf(json.invertedIndexConfig),
    multiTenancyConfig: multiTenancyOf(json),
    shardingConfig: shardingOf(json, surroundings),
    replicationConfig: replicationOf(json.replicationConfig, surroundings),
    ...(objectTtlConfig && {objectTtlConfig}),
  };
  return withTimeToLive(withProperties(definition, propertiesOf(json.properties ?? [])), surroundings);
}

/** Holds the rules that concern a collection's properties as a whole. */
export function withProperties(
  base: CollectionDefinition,
  properties: readonly Property[],
): CollectionDefinition {
  const definition = {...base, properties};
  checkPropertyCount(everyProperty(properties).length);
  checkDistinct(properties);
  checkStopwordPresets(definition);
  checkExpiryProperty(definition);
  return definition;
}

type Vectors = Pick<CollectionDefinition, 'vectorConfig' | keyof VectorSpace>;

function vectorsOf(json: ClassJson, surroundings: Surroundings): Vectors {
  const {settings, current} = surroundings;
  const named = Object.entries(json.vectorConfig ?? {});
  if (!named.length) return unnamedVectorOf(json, surroundings);
  if (named.length > MAX_NAMED_VECTORS)
    throw invalid(`a class can have at most ${MAX_NAMED_VECTORS} named vectors`);

  const vectorConfig = Object.fromEntries(
    named.map(([name, space]) => {
      checkVectorName(name);
      const prefix = `vectorConfig.${name}.`;
      const vectorizer = namedVectorizerOf(space.vectorizer, `${prefix}vectorizer`);
      const isNew = !Object.hasOwn(current?.vectorConfig ?? {}, name);
      return [name, {...vectorIndexOf(space, prefix, settings.vectorIndexDefaults, isNew), vectorizer}];
    }),
  );
  if (!json.vectorizer && !json.vectorIndexType && json.vectorIndexConfig === undefined)
    return {vectorConfig};

  // Only a class that began with an unnamed vector comes to have both kinds.
  if (!current?.vectorIndexType) {
    throw invalid(
      'a class with vectorConfig cannot have a vectorizer, vectorIndexType or vectorIndexConfig too',
    );
  }
  if (Object.hasOwn(vectorConfig, 'default')) {
    throw invalid('a named vector cannot be called "default" in a class that has an unnamed one');
  }
  return {...unnamedVectorOf(json, surroundings), vectorConfig};
}

function unnamedVectorOf(json: ClassJson, {settings, current}: Surroundings): VectorSpace {
  const vectorizer = json.vectorizer || (current?.vectorizer ?? settings.defaultVectorizer ?? NO_VECTORIZER);
  const index = vectorIndexOf(json, '', settings.vectorIndexDefaults, !current?.vectorIndexType);
  if (index.vectorIndexConfig.multivector?.enabled)
    throw invalid('only a named vector can be a multi-vector');
  return {...index, vectorizer};
}
