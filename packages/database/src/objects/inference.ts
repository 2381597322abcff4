/** Auto-schema: the properties that an object's values call for, where the schema has none. */
import {
  invalid,
  parseDateTime,
  propertiesByName,
  propertyName,
  typeOf,
  type Property,
  type Uuid,
} from '@weft/core';
import type {DatabaseSettings} from '../context.ts';
import {isJsonObject} from '../shape.ts';
import {findBeacon, type BeaconTarget} from './beacon.ts';
import {fitsInt, parseAnyUuid, type Fields} from './values.ts';

export interface InferenceRules extends Omit<DatabaseSettings['autoSchema'], 'enabled'> {
  /** The collections that hold the targets of beacons which name none. */
  readonly holders: ReadonlyMap<Uuid, string>;
}

/** A property as a client would declare it. */
export interface Declaration {
  readonly name: string;
  readonly dataType: readonly string[];
  readonly description?: string;
  readonly nestedProperties?: readonly Declaration[];
}

/** Keeps the recursion over values, here and in every later stage, far from the end of the stack. */
const MAX_DEPTH = 64;
const TEXTUAL = new Set(['text', 'date', 'uuid']);
const NUMERIC = new Set(['int', 'number']);

/** `string` is the old name of `text`. */
const modern = (type: string): string => (type === 'string' ? 'text' : type);

function beaconIn(entry: unknown): BeaconTarget | undefined {
  return isJsonObject(entry) && typeof entry.beacon === 'string' ? findBeacon(entry.beacon) : undefined;
}

/** The ids in an object's beacons that name no collection. */
export function bareTargets(fields: Fields): Set<Uuid> {
  const targets = Object.values(fields).flatMap(raw => (Array.isArray(raw) ? raw.map(beaconIn) : []));
  return new Set(targets.flatMap(target => (target && !target.collection ? [target.id] : [])));
}

/** The properties together with those declared for them, as far as checking a value needs. */
export function withDeclared(known: readonly Property[], declared: readonly Declaration[]): Property[] {
  const merged = new Map(known.map(property => [property.name, property]));
  for (const {name, dataType, nestedProperties = []} of declared) {
    const unindexed = {indexFilterable: false, indexSearchable: false, indexRangeFilters: false};
    const property = merged.get(name) ?? {name, dataType, ...unindexed};
    merged.set(name, {
      ...property,
      nestedProperties: withDeclared(property.nestedProperties ?? [], nestedProperties),
    });
  }
  return [...merged.values()];
}

/** What is new in `fields`. A known object property appears with only those of its nested ones that are new. */
export function inferProperties(
  fields: Fields,
  known: readonly Property[],
  rules: InferenceRules,
): Declaration[] {
  return declare([fields], known, rules, 0);
}

/** The elements of a list of objects are read together, so that each name is typed by all of its values. */
function declare(
  objects: readonly Fields[],
  known: readonly Property[],
  rules: InferenceRules,
  depth: number,
): Declaration[] {
  if (depth > MAX_DEPTH) throw invalid(`objects are nested more than ${MAX_DEPTH} deep`);
  const entries = objects.flatMap(fields => Object.entries(fields));
  const declarations: Declaration[] = [];
  for (const [name, group] of Map.groupBy(entries, ([key]) => (depth ? key : propertyName(key)))) {
    const values = group.map(([, raw]) => raw).filter(raw => raw != null);
    const property = propertiesByName(known).get(name);
    const dataType = property?.dataType ?? inferType(name, values, rules, depth > 0);
    const holdsObjects = property ? typeOf(property).base === 'object' : dataType[0]!.startsWith('object');
    const nestedProperties = holdsObjects
      ? declare(values.flat().filter(isJsonObject), property?.nestedProperties ?? [], rules, depth + 1)
      : undefined;
    if (property && !nestedProperties?.length) continue;
    declarations.push({
      name,
      dataType,
      description: 'Added by auto-schema',
      ...(nestedProperties && {nestedProperties}),
    });
  }
  return declarations;
}

function inferType(
  name: string,
  values: readonly unknown[],
  rules: InferenceRules,
  nested: boolean,
): string[] {
  const [first] = values;
  if (!nested && isJsonObject(first)) return [shapeOf(first)];
  const list = Array.isArray(first);
  const elements = list ? values.flat() : values;

  if (list && !nested && elements.length) {
    const targets = elements
      .map(beaconIn)
      .map(target => target && (target.collection ?? rules.holders.get(target.id)));
    if (targets.every(target => target !== undefined)) return [...new Set(targets)];
    if (targets.some(Boolean)) throw invalid(`property '${name}' mixes references with other values`);
  }

  const types = [...new Set(elements.map(raw => elementType(name, raw, rules, list)))];
  let type = types[0] ?? 'text';
  if (types.length > 1) {
    if (types.every(one => TEXTUAL.has(one))) type = 'text';
    else if (types.every(one => NUMERIC.has(one))) type = elements.every(isWhole) ? 'int' : 'number';
    else throw invalid(`property '${name}' mixes values of the types ${types.join(' and ')}`);
  }
  return [list ? `${type}[]` : type];
}

const isWhole = (raw: unknown): boolean =>
  typeof raw === 'bigint' ? fitsInt(raw) : Number.isSafeInteger(raw);

function shapeOf(fields: Fields): string {
  const count = Object.keys(fields).length;
  if (count === 2 && fields.latitude != null && fields.longitude != null) return 'geoCoordinates';
  const expected = Object.hasOwn(fields, 'defaultCountry') ? 2 : 1;
  return count === expected && fields.input != null ? 'phoneNumber' : 'object';
}

/** The defaults for dates and strings do not reach into lists. A bigint is an int, as a number would round it. */
function elementType(name: string, raw: unknown, rules: InferenceRules, inList: boolean): string {
  if (typeof raw === 'string') {
    if (parseDateTime(raw)) return inList ? 'date' : modern(rules.defaultDate);
    if (parseAnyUuid(raw)) return 'uuid';
    return inList ? 'text' : modern(rules.defaultString);
  }
  if (typeof raw === 'number') return rules.defaultNumber;
  if (typeof raw === 'bigint') return fitsInt(raw) ? 'int' : 'number';
  if (typeof raw === 'boolean') return 'boolean';
  if (isJsonObject(raw)) return 'object';
  throw invalid(`property '${name}' fits no data type: a list holds neither nulls nor other lists`);
}
