import {beaconsOf, isList, updatedAtMs, type ObjectRecord, type Value} from '@weft/core';
import {placeTerm} from './geo.ts';
import {RECORD_FIELDS, type Layout, type PropertyPlan} from './layout.ts';
import type {Tail} from './tail.ts';
import {intTerm, scalarTerm, textTerm} from './terms.ts';
import {isAscii} from './tokenize.ts';
import type {Work} from './work.ts';

const TOKENS_PER_STEP = 1024;
const CHARACTERS_PER_WEIGHT = 64;
const UUID_LENGTH = 36;

/** Adds a record's terms to the document that the tail has begun. */
export function* indexRecord(record: ObjectRecord, layout: Layout, tail: Tail): Work {
  tail.add(RECORD_FIELDS.id, record.id);
  if (layout.timestamps) {
    tail.add(RECORD_FIELDS.created, intTerm(record.createdAtMs));
    tail.add(RECORD_FIELDS.updated, intTerm(updatedAtMs(record)));
  }
  for (const [name, value] of record.properties) yield* indexProperty(name, value, layout, tail);
  for (const name of record.references.keys()) {
    const targets = beaconsOf(record, name).map(beacon => beacon.slice(-UUID_LENGTH));
    yield* indexProperty(name, targets, layout, tail);
  }
}

/** A value of the wrong type gives no terms: a replica refuses no record. */
function* indexProperty(path: string, value: Value, layout: Layout, tail: Tail): Work {
  const plan = layout.plan(path);
  if (!plan) return layout.noteUndeclared(path);
  const {type, indexes} = plan;
  const elements = isList(value) ? value : [value];

  if (value !== '' && elements.length) {
    if (indexes.present) tail.add(layout.field(plan, 'present'), '');
    if (indexes.length) {
      const length = typeof value === 'string' ? yield* countCharacters(value) : elements.length;
      tail.add(layout.field(plan, 'length'), intTerm(length));
    }
  }

  if (!indexes.values) return;
  if (type === 'text') return yield* indexText(plan, elements, layout, tail);
  const field = layout.field(plan, 'values');
  for (let i = 0; i < elements.length;) {
    const term = type === 'geoCoordinates' ? placeTerm(elements[i]!) : scalarTerm(type, elements[i]!);
    if (term !== undefined) tail.add(field, term);
    if (++i % TOKENS_PER_STEP === 0) yield;
  }
}

function* indexText(plan: PropertyPlan, texts: readonly Value[], layout: Layout, tail: Tail): Work {
  const field = layout.field(plan, 'values');
  let length = 0;
  for (const text of texts) {
    if (typeof text !== 'string') continue;
    // Even a text of few distinct tokens takes time to read again, and those tokens may keep it in memory.
    tail.weight += Math.floor(text.length / CHARACTERS_PER_WEIGHT);
    const ascii = isAscii(text);
    for (const tokens of plan.tokenizer.pieces(text)) {
      for (const token of tokens) tail.add(field, ascii ? token : textTerm(token));
      length += tokens.length;
      if (text.length > TOKENS_PER_STEP || texts.length > 1) yield;
    }
  }
  if (!plan.indexes.tokens || !length) return;
  const tokens = layout.field(plan, 'tokens');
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
