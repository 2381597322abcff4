/** The properties that a search returns, in any protocol that lets its client choose them by name. */
import {
  derived,
  invalid,
  isList,
  propertiesByName,
  propertyName,
  setField,
  typeOf,
  valueToJson,
} from '@weft/core';
import type {Property, PropertyType, Struct, Value} from '@weft/core';

export interface Column extends PropertyType {
  readonly name: string;
  /** For an object, those of its properties that are returned. */
  readonly nested: readonly Column[];
}

const NONE: readonly Property[] = [];

export const wholeColumn = derived((property: Property): Column => ({
  name: property.name,
  ...typeOf(property),
  nested: defaultColumns(property.nestedProperties ?? NONE),
}));

/** Blobs are large, so they are returned only by name. */
export const defaultColumns: (properties: readonly Property[]) => readonly Column[] = derived(properties =>
  properties.map(wholeColumn).filter(({base}) => base !== 'blob' && base !== 'reference'),
);

export function propertyNamed(properties: readonly Property[], name: string, owner: string): Property {
  const known = propertiesByName(properties);
  const property = known.get(name) ?? known.get(propertyName(name));
  if (!property) throw invalid(`${owner} has no property '${name}'`);
  return property;
}

export function namedColumn(properties: readonly Property[], name: string, owner: string): Column {
  const column = wholeColumn(propertyNamed(properties, name, owner));
  if (column.base === 'reference') throw invalid(`'${name}' is a reference, and must be asked for as one`);
  return column;
}

/** Those of the columns that the struct has. */
export function columnsToJson(struct: Struct, columns: readonly Column[]): Record<string, unknown> {
  const json: Record<string, unknown> = {};
  for (const {name, base, nested} of columns) {
    const value = struct.get(name);
    if (value === undefined) continue;
    const inner = (one: Value): unknown =>
      isList(one) ? one.map(inner) : columnsToJson(one as Struct, nested);
    setField(json, name, base === 'object' ? inner(value) : valueToJson(value));
  }
  return json;
}
