/** Which module serves a collection, and with what settings. */
import {invalid, vectorSpaces, type CollectionDefinition} from '@weft/core';
import type {Settings} from '@weft/modules';
import {isJsonObject} from '../../shape.ts';
import {vectorizedSpaces} from '../../vectorizing/spaces.ts';
import type {QueryScope} from '../scope.ts';

/** The modules that a collection names, each with what it says to them. */
function namedBy(definition: CollectionDefinition): [string, unknown][] {
  const vectorizers = [...vectorSpaces(definition).values()].flatMap(({vectorizer}): [string, unknown][] =>
    typeof vectorizer === 'string' ? [[vectorizer, undefined]] : Object.entries(vectorizer),
  );
  return [...Object.entries(definition.moduleConfig ?? {}), ...vectorizers];
}

/** A module may make several of a collection's vectors, and then `space` says whose settings are meant. */
export function settingsOf({context, definition}: QueryScope, module: string, space?: string): Settings {
  const made = space === undefined ? undefined : vectorizedSpaces(definition).get(space);
  if (made && context.modules.nameOf(made.module) === module) return made.settings;
  const settings = namedBy(definition).find(([name]) => context.modules.nameOf(name) === module)?.[1];
  return isJsonObject(settings) ? settings : {};
}

/** The one that the collection names, or else the only one. `purpose` completes "a module to …". */
export function chooseAmong(
  {context, definition}: QueryScope,
  enabled: readonly string[],
  purpose: string,
): string {
  const named = namedBy(definition).map(([name]) => context.modules.nameOf(name));
  const chosen =
    enabled.find(name => named.includes(name)) ?? (enabled.length === 1 ? enabled[0] : undefined);
  if (chosen) return chosen;
  throw invalid(
    enabled.length
      ? `collection ${definition.class} has no module to ${purpose}; name one in its moduleConfig: ${enabled.join(', ')}`
      : `no module to ${purpose} is enabled; add one to ENABLE_MODULES`,
  );
}

/** A collection that names one which is not enabled is refused, so that its objects never go to another provider. */
export function chooseOffering(
  scope: QueryScope,
  capability: 'generator' | 'reranker',
  purpose: string,
): string {
  const {modules} = scope.context;
  for (const [name] of namedBy(scope.definition))
    if (modules.canOffer(name, capability)) modules.assertEnabled(name);
  return chooseAmong(scope, modules.offering(capability), purpose);
}
