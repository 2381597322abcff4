import {fullWrite, makeStamp, testEnvironment, systemClock} from '@weft/core';
import {MemoryStore, prefixRange} from '@weft/storage';
import {openInvertedIndex} from './inverted-index.ts';

export const PREFIX = Buffer.from('x');

/** A handful of documents is enough for several blocks, flushes and merges. */
export const TINY = {
  minStoredWeight: 0,
  checkpointWeight: 300,
  maxTailWeight: 400,
  blockBytes: 64,
  mergeWidth: 2,
  smallSegmentDocs: 2,
  maxSegmentDocs: 24,
};

/** Time passes whenever it is read, so sliced work pauses every few steps, and always at the same ones. No timer fires. */
export function hurriedClock(msPerReading = 1) {
  let elapsedMs = 0;
  const clock = {
    ...systemClock,
    pauses: 0,
    after: () => () => {},
    monotonic: () => (elapsedMs += msPerReading),
    pause: () => (clock.pauses++, systemClock.pause()),
  };
  return clock;
}

export const idOf = doc => `00000000-0000-4000-8000-${String(doc).padStart(12, '0')}`;

/** `types` maps each name to a data type, or to settings in which `type` defaults to text and `nested` is such a map. */
function propertiesOf(types) {
  return Object.entries(types).map(([name, given]) => {
    const {type = 'text', nested, ...settings} = typeof given === 'string' ? {type: given} : given;
    if (nested) settings.nestedProperties = propertiesOf(nested);
    const text = type.startsWith('text');
    const defaults = {indexFilterable: true, indexSearchable: text, indexRangeFilters: false};
    return {name, dataType: [type], ...defaults, ...(text && {tokenization: 'word'}), ...settings};
  });
}

export function specOf(types, config = {}, indexTasks = undefined) {
  const stopwords = {preset: 'en', additions: null, removals: null};
  const invertedIndexConfig = {bm25: {k1: 1.2, b: 0.75}, stopwords, ...config};
  return {id: 1, definition: {properties: propertiesOf(types), invertedIndexConfig, indexTasks}};
}

export function change(doc, values, {references = {}, createdAtMs = 1000, updatedAtMs = 2000} = {}) {
  const put = values && {
    kind: 'put',
    properties: new Map(Object.entries(values)),
    vectors: new Map(),
    references: new Map(Object.entries(references)),
    createdAtMs,
  };
  return {
    doc,
    record: put && fullWrite(idOf(doc), put, makeStamp(updatedAtMs, 0, 1), 0),
    vectorsChanged: true,
  };
}

/** `records` maps each live document to its record, for an index that must read them again. */
export function open(
  spec,
  {store = new MemoryStore(), clock = systemClock, keyPrefix = PREFIX, tuning, records} = {},
) {
  const docOf = id => (id === idOf(Number(id.slice(-12))) ? Number(id.slice(-12)) : undefined);
  const revisit = async (docs, visit) => {
    for (const doc of docs) {
      await clock.pause();
      if (!(await visit([{doc, record: records.get(doc)}]))) return;
    }
  };
  return openInvertedIndex({env: testEnvironment({clock}), store, keyPrefix, docOf, revisit}, spec, tuning);
}

/** An index of the rows, numbered from zero. */
export async function indexOf(spec, rows, options) {
  const index = await open(spec, options);
  await index.apply(rows.map((row, doc) => change(doc, row)));
  return index;
}

export const checkpoint = (index, position) => index.checkpoint(position, async () => {});
export const entriesOf = (store, prefix = PREFIX) => [...store.scan(prefixRange(prefix))];

export const fieldOf = field => (typeof field === 'string' ? {kind: 'property', name: field} : field);
export const compare = (field, comparison, value) => ({
  kind: 'compare',
  field: fieldOf(field),
  comparison,
  value,
});
export const like = (field, pattern) => ({kind: 'like', field: fieldOf(field), pattern});
export const contains = (field, quantifier, values) => ({
  kind: 'contains',
  field: fieldOf(field),
  quantifier,
  values,
});
export const some = (path, operand, index) => ({kind: 'some', path, operand, index});
export const matching = async (index, filter) => [...(await index.filter(filter)).toArray()];

/** A property is a name, or a name with a boost as in `title^3`. */
export function keywords(query, properties, extra = {}) {
  const boosted = properties
    .map(text => text.split('^'))
    .map(([name, boost = 1]) => ({name, boost: Number(boost)}));
  return {kind: 'keyword', query, properties: boosted, ...extra};
}

/** Pairs of document and score, in the order given, with ties by document. */
export async function ranked(index, ranking, limit = 100, allowed = undefined) {
  const {docs, values} = await index.rank(ranking, limit, allowed);
  const hits = Array.from(docs, (doc, at) => [doc, values[at]]);
  return hits.sort((a, b) => (a[1] === b[1] ? a[0] - b[0] : values.indexOf(a[1]) - values.indexOf(b[1])));
}
