/** Filters and BM25 the slow and obvious way, straight from the records. Stopwords are 'the' alone. */
import {beaconsOf, compareDateTimes, compareText, updatedAtMs} from '@weft/core';
import {tokenize} from './tokenize.ts';

const propertyOf = (definition, path) =>
  path.split('.').reduce((outer, name) => outer.nestedProperties.find(property => property.name === name), {
    nestedProperties: definition.properties,
  });
const sum = numbers => numbers.reduce((a, b) => a + b, 0);

function elementsOf(record, name) {
  if (record.references.has(name)) return beaconsOf(record, name).map(beacon => beacon.split('/').at(-1));
  return [record.properties.get(name) ?? []].flat();
}

function lengthOf(record, name) {
  const value = record.properties.get(name);
  return typeof value === 'string' ? Array.from(value).length : elementsOf(record, name).length;
}

const tokensOf = (property, text) => tokenize(text, property.tokenization, property.textAnalyzer);
const queryTokensOf = (property, text) =>
  tokensOf(property, text).filter(token => property.tokenization !== 'word' || token !== 'the');

/** Each element at a path, as a record that holds nothing else. `record` may itself be such an element. */
function elementsAt(record, path) {
  const outer = [...record.properties.keys()].find(key => `${path}.`.startsWith(`${key}.`)) ?? path;
  const names = path.slice(outer.length).split('.').slice(1);
  return [names.reduce((value, name) => value?.get(name), record.properties.get(outer)) ?? []]
    .flat()
    .map(element => ({properties: new Map([[path, element]]), references: new Map()}));
}

function held(definition, record, field) {
  if (field.kind === 'id') return [record.id];
  if (field.kind === 'created') return [BigInt(record.createdAtMs)];
  if (field.kind === 'updated') return [BigInt(updatedAtMs(record))];
  if (field.kind === 'length') return [BigInt(lengthOf(record, field.name))];
  const property = propertyOf(definition, field.name);
  const elements = elementsOf(record, field.name);
  return property.tokenization ? elements.flatMap(text => tokensOf(property, text)) : elements;
}

function order(a, b) {
  if (typeof a === 'string') return compareText(a, b);
  return typeof a === 'object' ? compareDateTimes(a, b) : Number(a > b) - Number(a < b);
}

const SIGNS = {'=': [0], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1]};

export function regexOf(pattern) {
  const parts = Array.from(
    pattern,
    letter => ({'*': '.*', '?': '.'})[letter] ?? `\\u{${letter.codePointAt(0).toString(16)}}`,
  );
  return new RegExp(`^${parts.join('')}$`, 'su');
}

/** The angle between two places, from the chord between their unit vectors. */
function angleBetween(...places) {
  const [a, b] = places
    .map(place => place.map(degrees => (degrees * Math.PI) / 180))
    .map(([north, east]) => [
      Math.cos(north) * Math.cos(east),
      Math.cos(north) * Math.sin(east),
      Math.sin(north),
    ]);
  return 2 * Math.asin(Math.min(1, Math.hypot(...a.map((x, axis) => x - b[axis])) / 2));
}

export function matches(definition, record, filter) {
  const test = inner => matches(definition, record, inner);
  switch (filter.kind) {
    case 'and':
      return filter.operands.every(test);
    case 'or':
      return filter.operands.some(test);
    case 'not':
      return !test(filter.operand);
    case 'some':
      return elementsAt(record, filter.path).some(
        (element, at) => (filter.index ?? at) === at && matches(definition, element, filter.operand),
      );
    case 'null':
      return (lengthOf(record, filter.property) === 0) === filter.isNull;
    case 'geo':
      return elementsOf(record, filter.property).some(place => {
        const angle = angleBetween(
          [place.get('latitude'), place.get('longitude')],
          [filter.latitude, filter.longitude],
        );
        return angle * 6_371_000 <= filter.maxMeters;
      });
    case 'like':
      return held(definition, record, filter.field).some(token => regexOf(filter.pattern).test(token));
    case 'contains': {
      const found = filter.values.map(value =>
        test({kind: 'compare', field: filter.field, comparison: '=', value}),
      );
      return {any: found.includes(true), all: !found.includes(false), none: !found.includes(true)}[
        filter.quantifier
      ];
    }
    default: {
      const {field, comparison, value} = filter;
      const property = field.kind === 'property' && propertyOf(definition, field.name);
      const wanted = property.tokenization ? queryTokensOf(property, value) : [value];
      const terms = held(definition, record, field);
      const has = (signs, term) => terms.some(own => signs.includes(Math.sign(order(own, term))));
      return wanted.every(term => (comparison === '!=' ? !has([0], term) : has(SIGNS[comparison], term)));
    }
  }
}

/** Prepares a map of documents to records for ranking: the result gives all pairs of document and score. */
export function scorer(definition, records) {
  const columns = new Map(
    definition.properties
      .filter(property => property.indexSearchable)
      .map(property => {
        const holders = [...records].filter(([, record]) => record.properties.has(property.name));
        const field = {kind: 'property', name: property.name};
        const texts = holders.map(([doc, record]) => ({doc, tokens: held(definition, record, field)}));
        const lengths = texts.map(({tokens}) => tokens.length).filter(Boolean);
        const mean = sum(lengths) / lengths.length;
        return [property.name, {property, texts, mean}];
      }),
  );
  const [k1, b] = [definition.invertedIndexConfig.bm25.k1, definition.invertedIndexConfig.bm25.b].map(
    Math.fround,
  );

  return ({query, properties, minimumMatches = 1}) => {
    const searched = properties.map(({name, boost}) => ({...columns.get(name), boost}));
    const scores = new Map();
    const isAcross = minimumMatches === 'all-across';
    for (const {property, texts, mean, boost} of searched) {
      const asked = queryTokensOf(property, query);
      const alike = searched.filter(
        other =>
          other.property.tokenization === property.tokenization &&
          other.property.textAnalyzer?.stemmer === property.textAnalyzer?.stemmer,
      );
      const terms = [...new Set(asked)].map(token => {
        const counts = alike.map(other => other.texts.filter(({tokens}) => tokens.includes(token)).length);
        const holders = Math.floor(sum(counts) / counts.filter(Boolean).length);
        const idf = Math.log(1 + (records.size - holders + 0.5) / (holders + 0.5));
        return {token, weight: idf * asked.filter(other => other === token).length * boost};
      });
      for (const {doc, tokens} of texts) {
        const parts = terms
          .filter(({token}) => tokens.includes(token))
          .map(({token, weight}) => {
            const frequency = tokens.filter(other => other === token).length;
            return (weight * frequency) / (frequency + k1 * (1 - b + (b * tokens.length) / mean));
          });
        const minimum = isAcross ? 1 : minimumMatches === 'all' ? terms.length : minimumMatches;
        if (!parts.length || parts.length < minimum) continue;
        scores.set(doc, Math.fround((scores.get(doc) ?? 0) + Math.fround(sum(parts))));
      }
    }
    const holdsAll = doc => {
      const own = searched.flatMap(({property}) =>
        held(definition, records.get(doc), {kind: 'property', name: property.name}),
      );
      return queryTokensOf(searched[0].property, query).every(token => own.includes(token));
    };
    return [...scores]
      .filter(([doc]) => !isAcross || holdsAll(doc))
      .sort((x, y) => y[1] - x[1] || x[0] - y[0]);
  };
}

/** The first `limit` pairs, and all that tie with the last of them. */
export const best = (hits, limit) => hits.filter(([, score]) => score >= (hits[limit - 1]?.[1] ?? -Infinity));
