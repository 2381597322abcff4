/** The `returnProperties` of a search over REST: properties by name, and those of a reference's targets after a dot. */
import {invalid, typeOf, type CollectionDefinition} from '@weft/core';
import type {SearchHit} from '@weft/database';
import {columnsToJson, defaultColumns, propertyNamed, wholeColumn, type Column} from '../columns.ts';
import {refusal} from './errors.ts';

export interface Selection {
  readonly columns: readonly Column[];
  /** In the order of a hit's `resolved`. */
  readonly references: readonly {readonly property: string; readonly columns: readonly Column[]}[];
}

const tooFar = (path: string): Error =>
  refusal(422, `"${path}" is not yet supported: this route follows one reference, to one collection`);

export async function selectionOf(
  definition: CollectionDefinition,
  paths: readonly string[] | undefined,
  definitionOf: (collection: string) => Promise<CollectionDefinition>,
): Promise<Selection> {
  if (!paths) return {columns: defaultColumns(definition.properties), references: []};
  const columns = new Set<Column>();
  const linked = new Map<string, Set<Column>>();
  for (const path of new Set(paths)) {
    const [name = '', inner, further] = path.split('.');
    const property = propertyNamed(definition.properties, name, `collection ${definition.class}`);
    if (typeOf(property).base !== 'reference') {
      if (inner !== undefined)
        throw invalid(`only a reference can be followed by a dot, and '${name}' is none`);
      columns.add(wholeColumn(property));
      continue;
    }
    if (further !== undefined || property.dataType.length > 1) throw tooFar(path);
    const target = await definitionOf(property.dataType[0]!);
    const wanted =
      inner === undefined
        ? defaultColumns(target.properties)
        : [wholeColumn(propertyNamed(target.properties, inner, `collection ${target.class}`))];
    if (wanted.some(({base}) => base === 'reference')) throw tooFar(path);
    linked.set(property.name, new Set([...(linked.get(property.name) ?? []), ...wanted]));
  }
  return {
    columns: [...columns],
    references: Array.from(linked, ([property, wanted]) => ({property, columns: [...wanted]})),
  };
}

export function selectedToJson({object, resolved = []}: SearchHit, {columns, references}: Selection): object {
  const linked = references.flatMap(({property, columns: inner}, at) =>
    resolved[at]?.length
      ? [[property, resolved[at].map(hit => columnsToJson(hit.object.properties, inner))] as const]
      : [],
  );
  return {
    properties: columnsToJson(object.properties, columns),
    references: linked.length ? Object.fromEntries(linked) : undefined,
  };
}
