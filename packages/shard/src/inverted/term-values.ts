/** A property's values, read back from its terms. That is many times faster than decoding every record. */
import type {Value} from '@weft/core';
import {intOfOrdered, numberOfOrdered} from '@weft/storage';
import type {DocNumber} from '../doc-set.ts';
import type {ValueVisitor} from '../document-index.ts';
import type {Corpus} from './corpus.ts';
import {fieldOf, type IndexedProperty, type Layout} from './layout.ts';
import {ALTERED} from './plan.ts';
import {STRIDE} from './postings.ts';
import {lookupOf} from './terms.ts';
import type {Work} from './work.ts';

type Decoder = (term: Buffer) => Value;

/** Undefined unless a value makes one term, which tells all of it. A date's leaves out its zone. */
function decoderOf({type, list, property, indexes, slot}: IndexedProperty): Decoder | undefined {
  if (list || !indexes.values || !slot.built) return undefined;
  switch (type) {
    case 'int':
      return intOfOrdered;
    case 'number':
      return numberOfOrdered;
    case 'boolean':
      return term => term[0] === 1;
    case 'text':
      return property.tokenization === 'field' ? term => term.toString() : undefined;
    default:
      return undefined;
  }
}

export function tellsValues(layout: Layout, name: string): boolean {
  const indexed = layout.served(name);
  return indexed !== undefined && decoderOf(indexed) !== undefined;
}

export function* visitValues(
  corpus: Corpus,
  layout: Layout,
  name: string,
  visit: ValueVisitor,
): Work<Uint32Array> {
  const untold = corpus.live.clone();
  const indexed = layout.served(name);
  const decode = indexed && decoderOf(indexed);
  if (!decode) return untold.toArray();

  const {parts} = corpus;
  const altered = corpus.newSet();
  for (const part of parts) part.collect(lookupOf(fieldOf(indexed, 'present'), ALTERED), altered);
  for (const part of parts) {
    yield* part.visitRange(fieldOf(indexed, 'values'), {start: ''}, (term, {values, count}) => {
      const docs: DocNumber[] = [];
      for (let at = 0; at < count * STRIDE; at += STRIDE) {
        const ordinal = values[at]!;
        const doc = part.docs[ordinal]!;
        if (part.isRetired[ordinal] || altered.has(doc)) continue;
        untold.delete(doc);
        docs.push(doc);
      }
      visit(decode(Buffer.from(term, 'latin1')), docs);
    });
  }
  return untold.toArray();
}
