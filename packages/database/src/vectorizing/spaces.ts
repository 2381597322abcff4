import {derived, vectorSpaces, type CollectionDefinition} from '@weft/core';
import type {Settings} from '@weft/modules';
import {NO_VECTORIZER, settingsFor} from '../schema/modules.ts';

/** A vector that a module makes. */
export interface VectorizedSpace {
  readonly space: string;
  /** As the collection spells it. */
  readonly module: string;
  readonly settings: Settings;
}

/** By the name of the vector. It is empty for a collection whose clients bring all their vectors. */
export const vectorizedSpaces = derived(
  (definition: CollectionDefinition): ReadonlyMap<string, VectorizedSpace> => {
    const spaces = new Map<string, VectorizedSpace>();
    for (const [space, {vectorizer}] of vectorSpaces(definition)) {
      const isUnnamed = typeof vectorizer === 'string';
      const module = isUnnamed ? vectorizer : Object.keys(vectorizer)[0]!;
      const settings = settingsFor(isUnnamed ? definition.moduleConfig : vectorizer, module);
      if (module !== NO_VECTORIZER) spaces.set(space, {space, module, settings});
    }
    return spaces;
  },
);
