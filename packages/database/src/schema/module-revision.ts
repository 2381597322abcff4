/** What an update may change in the modules' settings. A vectorizer's never change, since stored vectors were made by them. */
import {isDeepStrictEqual} from 'node:util';
import {invalid, propertiesByName, type CollectionDefinition} from '@weft/core';
import type {Capability, Modules} from '@weft/modules';
import {vectorizedSpaces} from '../vectorizing/spaces.ts';
import {configOf, modulesIn, NO_VECTORIZER, settingsFor, type ByModule} from './modules.ts';

/** A collection has one module of each, which an update may exchange. */
const EXCHANGEABLE: readonly Capability[] = ['generator', 'reranker'];

/** What an update leaves out stays as it is, and what it repeats must be the same. */
export function withKeptSettings(
  modules: Modules,
  wanted: CollectionDefinition,
  current: CollectionDefinition,
): CollectionDefinition {
  const kindOf = (name: string): Capability | undefined =>
    EXCHANGEABLE.find(kind => modules.canOffer(name, kind));
  const exchanged = Map.groupBy(modulesIn(wanted).filter(kindOf), kindOf);
  for (const [kind, names] of exchanged)
    if (names.length > 1)
      throw invalid(`a class has one ${kind}, and the update names ${names.join(' and ')}`);
  const fixed = Object.entries(configOf(current)).filter(([name]) => !exchanged.has(kindOf(name)));

  const vectors = Object.entries(wanted.vectorConfig ?? {}).map(([name, space]) => {
    const [before, after] = [current, wanted].map(one => vectorizedSpaces(one).get(name));
    if (!before || before.module !== after?.module) return [name, space] as const;
    const path = `vectorConfig.${name}.vectorizer`;
    const vectorizer = kept({[before.module]: before.settings}, space.vectorizer as ByModule, path);
    return [name, {...space, vectorizer}] as const;
  });
  const properties = wanted.properties.map(property => {
    const before = propertiesByName(current.properties).get(property.name);
    if (!before?.moduleConfig) return property;
    const path = `property "${property.name}": moduleConfig`;
    return {...property, moduleConfig: kept(configOf(before), configOf(property), path)};
  });
  return {
    ...wanted,
    properties,
    ...(wanted.vectorConfig && {vectorConfig: Object.fromEntries(vectors)}),
    ...(fixed.length && {moduleConfig: kept(Object.fromEntries(fixed), configOf(wanted), 'moduleConfig')}),
  };
}

function kept(before: ByModule, given: ByModule, path: string): ByModule {
  const fixed = Object.keys(before).filter(name => name !== NO_VECTORIZER);
  for (const name of fixed) {
    const was = settingsFor(before, name);
    for (const [key, value] of Object.entries(settingsFor(given, name))) {
      if (isDeepStrictEqual(value ?? undefined, was[key] ?? undefined)) continue;
      throw invalid(
        `${path}.${name}.${key} is immutable: it is ${JSON.stringify(was[key]) ?? 'unset'}, and cannot become ${JSON.stringify(value)}`,
      );
    }
  }
  return {...before, ...given, ...Object.fromEntries(fixed.map(name => [name, before[name]]))};
}
