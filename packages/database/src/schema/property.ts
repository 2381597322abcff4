/** From a property as a client wrote it to one with every default, or to the reason why it cannot be. */
import {DATA_TYPES, invalid, propertyName, typeOf, type Property, type PropertyType} from '@weft/core';
import type {PropertyJson} from './class-json.ts';
import {moduleConfigOf} from './modules.ts';
import {checkNestedPropertyName, checkPropertyName, isCollectionName} from './names.ts';
import {textAnalyzerOf} from './text-settings.ts';

const OLD_TEXT_TYPES = new Map([
  ['string', 'text'],
  ['string[]', 'text[]'],
]);

/** Clients look for certain words in the refusals of `indexInverted`, `indexSearchable` and `tokenization`. */
const refusal = (path: string, reason: string): Error => invalid(`property "${path}": ${reason}`);

/** `parent` is the path of the object that holds them, for nested properties. */
export function propertiesOf(list: readonly PropertyJson[], parent?: string): Property[] {
  const properties = list.map(json => (parent ? nestedPropertyOf(json, parent) : propertyOf(json)));
  checkDistinct(properties, parent);
  return properties;
}

/** Names at the top level must differ in more than case. */
export function checkDistinct(properties: readonly Property[], parent?: string): void {
  const seen = new Set<string>();
  for (const {name} of properties) {
    const key = parent ? name : name.toLowerCase();
    if (seen.has(key)) throw refusal(parent ? `${parent}.${name}` : name, 'the name is already in use');
    seen.add(key);
  }
}

export function propertyOf(given: PropertyJson): Property {
  const name = propertyName(given.name);
  checkPropertyName(name);
  const json = withoutOldForms({...given, name});
  const {moduleConfig, disableDuplicatedReferences} = json;
  return {
    ...complete(json, name, dataTypeOf(json.dataType, name)),
    ...(moduleConfig !== undefined && {moduleConfig: moduleConfigOf(moduleConfig, `${name}.moduleConfig`)}),
    ...(disableDuplicatedReferences !== undefined && {disableDuplicatedReferences}),
  };
}

function nestedPropertyOf(json: PropertyJson, parent: string): Property {
  checkNestedPropertyName(json.name);
  const path = `${parent}.${json.name}`;
  const type = dataTypeOf(json.dataType, path);
  if (['reference', 'geoCoordinates', 'phoneNumber'].includes(type.base)) {
    throw refusal(path, `a nested property cannot be a ${type.base}`);
  }
  if (json.tokenization === 'trigram')
    throw refusal(path, 'a nested property cannot be tokenized by trigram');
  if (type.base !== 'blob') return complete(json, path, type);
  if (json.indexFilterable) throw refusal(path, 'a nested blob cannot have indexFilterable');
  return complete({...json, indexFilterable: false}, path, type);
}

/** Rewrites the type `string` and the flag `indexInverted` as what replaced them. */
function withoutOldForms(json: PropertyJson): PropertyJson {
  const {name, indexInverted} = json;
  const textType = json.dataType.length === 1 && OLD_TEXT_TYPES.get(json.dataType[0]!);
  if (textType) {
    const {tokenization = 'word'} = json;
    if (tokenization !== 'word' && tokenization !== 'field') {
      throw refusal(name, `tokenization ${tokenization} is not allowed for data type string; use text`);
    }
    json = {...json, dataType: [textType], tokenization: tokenization === 'word' ? 'whitespace' : 'field'};
  }
  if (indexInverted === undefined) return json;
  if ((json.indexFilterable ?? json.indexSearchable ?? json.indexRangeFilters) !== undefined) {
    throw refusal(
      name,
      '`indexInverted` is deprecated and can not be set together with `indexFilterable`, `indexSearchable` or `indexRangeFilters`',
    );
  }
  const isText = dataTypeOf(json.dataType, name).base === 'text';
  return {...json, indexFilterable: indexInverted, indexSearchable: indexInverted && isText};
}

function dataTypeOf(dataType: readonly string[], path: string): PropertyType {
  const [first] = dataType;
  if (first === undefined) throw refusal(path, 'dataType is missing');
  const type = dataType.length === 1 && DATA_TYPES.get(first);
  if (type) return type;
  if (dataType.every(isCollectionName)) return {base: 'reference', list: true};
  if (dataType.length > 1) throw refusal(path, 'a dataType with several entries must name only classes');
  throw refusal(
    path,
    `"${first}" is neither a data type (${[...DATA_TYPES.keys()].join(', ')}) nor a class name`,
  );
}

function complete(json: PropertyJson, path: string, {base, list}: PropertyType): Property {
  const {name, dataType, description, nestedProperties = []} = json;
  const {indexFilterable = true, indexSearchable = base === 'text', indexRangeFilters = false} = json;
  if (indexSearchable && base !== 'text')
    throw refusal(path, 'only text and text[] can have `indexSearchable`');
  if (indexRangeFilters && (list || !['int', 'number', 'date'].includes(base))) {
    throw refusal(path, 'only int, number and date can have indexRangeFilters');
  }
  if (json.tokenization && base !== 'text')
    throw refusal(path, `tokenization is not allowed for data type ${dataType[0]}, only for text and text[]`);
  if (base === 'object' && !nestedProperties.length) throw refusal(path, 'an object needs nestedProperties');
  if (base !== 'object' && nestedProperties.length) {
    throw refusal(path, 'only object and object[] can have nestedProperties');
  }

  const property: Property = {
    name,
    dataType,
    ...(description && {description}),
    ...(base === 'text' && {tokenization: json.tokenization ?? 'word'}),
    indexFilterable,
    indexSearchable,
    indexRangeFilters,
    ...(base === 'object' && {nestedProperties: propertiesOf(nestedProperties, path)}),
  };
  const textAnalyzer = textAnalyzerOf(json.textAnalyzer, property.tokenization, reason =>
    refusal(path, reason),
  );
  if (!textAnalyzer) return property;
  if (!indexFilterable && !indexSearchable)
    throw refusal(path, 'a textAnalyzer needs indexFilterable or indexSearchable');
  if (textAnalyzer.stopwordPreset && property.tokenization !== 'word')
    throw refusal(path, 'a stopwordPreset needs the tokenization word');
  return {...property, textAnalyzer};
}

/**
 * `existing` with whatever it lacks of `wanted`, at any depth; `existing` itself where that is nothing. A property
 * that exists keeps its type.
 */
export function withMissing(
  existing: readonly Property[],
  wanted: readonly Property[],
  keyOf = (name: string): string => name.toLowerCase(),
): readonly Property[] {
  const merged = new Map(existing.map(property => [keyOf(property.name), property]));
  let changed = false;
  for (const property of wanted) {
    const present = merged.get(keyOf(property.name));
    const grown = present ? withMissingNested(present, property) : property;
    merged.set(keyOf(property.name), grown);
    changed ||= grown !== present;
  }
  return changed ? [...merged.values()] : existing;
}

function withMissingNested(present: Property, wanted: Property): Property {
  if (!present.nestedProperties || !wanted.nestedProperties) return present;
  const nestedProperties = withMissing(present.nestedProperties, wanted.nestedProperties, name => name);
  return nestedProperties === present.nestedProperties ? present : {...present, nestedProperties};
}

/** The collections that a property may point to; none unless it is a reference. */
export function targetsOf(property: Property): readonly string[] {
  return typeOf(property).base === 'reference' ? property.dataType : [];
}
