/** One pass over a query before it is validated: what it names, and whether it is of a size worth validating. */
import {invalid, unsupported} from '@weft/core';
import {Kind, type DocumentNode, type FieldNode, type SelectionSetNode} from 'graphql';

/** Checking that fields can be merged takes time with the square of their number. */
const MAX_FIELDS = 2000;
const MAX_DEPTH = 40;

const MODULE_ARGUMENTS = /^ask$/;
const UNBUILT_ADDITIONAL =
  /^(answer|generate|interpretation|nearestNeighbors|rerank|semanticPath|spellCheck|summary|tokens)$/;

export interface Survey {
  /** Of every field and type, whether or not it is a collection's. */
  readonly names: ReadonlySet<string>;
  readonly introspects: boolean;
  readonly readsData: boolean;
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

  const walk = (set: SelectionSetNode | undefined, path: readonly string[], depth: number): void => {
    if (set && !set.selections.length) throw invalid('a pair of braces must select at least one field');
    for (const selection of set?.selections ?? []) {
      if (++selections > MAX_FIELDS)
        throw invalid(`a query may select at most ${MAX_FIELDS} fields, aliases and fragments included`);
      if (depth > MAX_DEPTH)
        throw invalid(`a query may be nested at most ${MAX_DEPTH} deep, fragments included`);
      if (selection.kind === Kind.FIELD) {
        refuseUnbuilt(selection, path);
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
  return {names, readsData, introspects: names.has('__schema') || names.has('__type')};
}

/** Says which feature is missing, where validation would speak of an unknown name. */
function refuseUnbuilt(
  {name: {value: name}, arguments: given = []}: FieldNode,
  path: readonly string[],
): void {
  if (path.at(-1) === '_additional' && UNBUILT_ADDITIONAL.test(name))
    throw unsupported(`_additional { ${name} }`);
  const argument = given.find(({name}) => MODULE_ARGUMENTS.test(name.value));
  if (argument) throw unsupported(`${argument.name.value}, which needs a module,`);
}
