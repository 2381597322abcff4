import {beaconsOf, isList, isStruct, updatedAtMs, type ObjectRecord, type Value} from '@weft/core';
import {placeTerm} from './geo.ts';
import {fieldOf, RECORD_FIELDS, type IndexedProperty, type Layout} from './layout.ts';
import {ALTERED} from './plan.ts';
import {placeOf, positioned, type Position} from './positions.ts';
import type {Tail} from './tail.ts';
import {intTerm, scalarTerm, textTerm} from './terms.ts';
import {isAscii} from './tokenize.ts';
import type {Work} from './work.ts';

const TOKENS_PER_STEP = 1024;
const ELEMENTS_PER_STEP = 16;
const CHARACTERS_PER_WEIGHT = 64;
const UUID_LENGTH = 36;

/** Adds a record's terms to the document that the tail has begun. */
export function* indexRecord(record: ObjectRecord, layout: Layout, tail: Tail): Work {
  tail.add(RECORD_FIELDS.id, record.id);
  if (layout.timestamps) {
    tail.add(RECORD_FIELDS.created, intTerm(record.createdAtMs));
    tail.add(RECORD_FIELDS.updated, intTerm(updatedAtMs(record)));
  }
  for (const [name, value] of valuesOf(record)) {
    const ways = layout.written(name);
    if (!ways) layout.noteUndeclared(name);
    else for (const indexed of ways) yield* indexProperty(indexed, value, layout, tail);
  }
}

/** References count as lists of the ids of their targets. */
function valuesOf(record: ObjectRecord): Iterable<readonly [string, Value]> {
  if (!record.references.size) return record.properties;
  const targetsOf = (name: string): string[] =>
    beaconsOf(record, name).map(beacon => beacon.slice(-UUID_LENGTH));
  return [...record.properties, ...record.references.keys().map(name => [name, targetsOf(name)] as const)];
}

/** A value of the wrong type gives no terms: a replica refuses no record. */
function* indexProperty(indexed: IndexedProperty, value: Value, layout: Layout, tail: Tail): Work {
  const {type, indexes} = indexed;
  const elements = isList(value) ? value : [value];

  if (value !== '' && elements.length) {
    if (indexes.present && type !== 'object') tail.add(fieldOf(indexed, 'present'), '');
    if (indexes.length) {
      const length = typeof value === 'string' ? yield* countCharacters(value) : elements.length;
      tail.add(fieldOf(indexed, 'length'), intTerm(length));
    }
  }

  if (type === 'object') return yield* indexElements(indexed, value, '', layout, tail);
  if (!indexes.values) return;
  if (type === 'text') return yield* indexText(indexed, elements, tail);
  const field = fieldOf(indexed, 'values');
  for (let i = 0; i < elements.length;) {
    const term = type === 'geoCoordinates' ? placeTerm(elements[i]!) : scalarTerm(type, elements[i]!);
    if (term !== undefined) tail.add(field, term);
    if (++i % TOKENS_PER_STEP === 0) yield;
  }
}

/** Indexes an object property, or one nested in the element at `outer`. */
function* indexElements(
  indexed: IndexedProperty,
  value: Value,
  outer: Position,
  layout: Layout,
  tail: Tail,
): Work {
  const {type, list, indexes, nested} = indexed;
  if (!indexes.present || isList(value) !== list) return;
  const elements = isList(value) ? value : [value];
  for (const [at, element] of elements.entries()) {
    const position = list ? outer + placeOf(at) : outer;
    tail.add(fieldOf(indexed, 'present'), positioned('', position));
    if (type === 'text') yield* indexText(indexed, [element], tail, position);
    else if (type === 'object' && isStruct(element)) {
      for (const [name, inner] of element) {
        const property = nested.get(name);
        if (property) yield* indexElements(property, inner, position, layout, tail);
        else layout.noteUndeclared(`${indexed.path}.${name}`);
      }
    } else {
      const term = scalarTerm(type, element);
      if (term !== undefined) tail.add(fieldOf(indexed, 'values'), positioned(term, position));
    }
    if (at % ELEMENTS_PER_STEP === ELEMENTS_PER_STEP - 1) yield;
  }
  if (list) yield;
}

function* indexText(
  indexed: IndexedProperty,
  texts: readonly Value[],
  tail: Tail,
  position?: Position,
): Work {
  const field = fieldOf(indexed, 'values');
  const isWhole = position === undefined && indexed.property.tokenization === 'field';
  let length = 0;
  for (const text of texts) {
    if (typeof text !== 'string') continue;
    // Even a text of few distinct tokens takes time to read again, and those tokens may keep it in memory.
    tail.weight += Math.floor(text.length / CHARACTERS_PER_WEIGHT);
    const ascii = isAscii(text);
    for (const tokens of indexed.tokenizer.pieces(text)) {
      if (position === undefined)
        for (const token of tokens) tail.add(field, ascii ? token : textTerm(token));
      else for (const token of tokens) tail.add(field, positioned(textTerm(token), position));
      if (isWhole && tokens[0] !== text) tail.add(fieldOf(indexed, 'present'), ALTERED);
      if (length || text.length > TOKENS_PER_STEP || texts.length > 1) yield;
      length += tokens.length;
    }
  }
  if (!indexed.indexes.tokens || !length) return;
  const tokens = fieldOf(indexed, 'tokens');
  tail.setLength(field, length);
  tail.add(tokens, '', length);
  tail.setLength(tokens, length);
}

function* countCharacters(text: string): Work<number> {
  if (isAscii(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at += text.codePointAt(at)! > 0xffff ? 2 : 1) {
    if (++count % 65_536 === 0) yield;
  }
  return count;
}
