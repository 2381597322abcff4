/** One pass over a query before it is validated: what it names, and whether it is of a size worth validating. */
import {invalid} from '@weft/core';
import {Kind, type DocumentNode, type SelectionSetNode} from 'graphql';
import {OWN_ADDITIONAL} from './additional.ts';

/** Checking that fields can be merged takes time with the square of their number. */
const MAX_FIELDS = 2000;
const MAX_DEPTH = 40;

export interface Survey {
  /** Of every field and type, whether or not it is a collection's. */
  readonly names: ReadonlySet<string>;
  readonly introspects: boolean;
  readonly readsData: boolean;
  /** Whether it selects a field of `_additional` that only a module could give. */
  readonly needsModules: boolean;
}

/** Fragments count each time that they are spread, so a few that spread each other cannot stand for millions of fields. */
export function survey({definitions}: DocumentNode): Survey {
  const fragments = new Map(
    definitions.flatMap(node =>
      node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node] as const] : [],
    ),
  );
  const names = new Set<string>();
  let selections = 0;
  let readsData = false;
  let needsModules = false;

  const walk = (set: SelectionSetNode | undefined, path: readonly string[], depth: number): void => {
    if (set && !set.selections.length) throw invalid('a pair of braces must select at least one field');
    for (const selection of set?.selections ?? []) {
      if (++selections > MAX_FIELDS)
        throw invalid(`a query may select at most ${MAX_FIELDS} fields, aliases and fragments included`);
      if (depth > MAX_DEPTH)
        throw invalid(`a query may be nested at most ${MAX_DEPTH} deep, fragments included`);
      if (selection.kind === Kind.FIELD) {
        needsModules ||= path.at(-1) === '_additional' && !OWN_ADDITIONAL.has(selection.name.value);
        names.add(selection.name.value);
        readsData ||= !path.length && !selection.name.value.startsWith('__');
        walk(selection.selectionSet, [...path, selection.name.value], depth + 1);
      } else {
        const fragment =
          selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
        if (fragment?.typeCondition) names.add(fragment.typeCondition.name.value);
        walk(fragment?.selectionSet, path, depth + 1);
      }
    }
  };
  for (const node of definitions) if (node.kind === Kind.OPERATION_DEFINITION) walk(node.selectionSet, [], 1);
  return {names, readsData, needsModules, introspects: names.has('__schema') || names.has('__type')};
}
