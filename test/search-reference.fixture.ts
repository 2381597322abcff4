/** Filters, sorts and BM25 the slow and obvious way, over plain objects of `id` and `properties`. */

const sum = numbers => numbers.reduce((a, b) => a + b, 0);
const order = (a, b) => Number(a > b) - Number(a < b);

/** Dates become milliseconds. */
const comparable = (name, value) => (name === 'built' ? Date.parse(value) : value);
export const valuesOf = ({properties}, name) =>
  [properties[name] ?? []].flat().map(value => comparable(name, value));

const tokenize = text => text.toLowerCase().match(/[a-z]+/g) ?? [];
const termsOf = (object, name) =>
  valuesOf(object, name).flatMap(value => (typeof value === 'string' ? tokenize(value) : value));

const SIGNS = {
  Equal: [0],
  LessThan: [-1],
  LessThanEqual: [-1, 0],
  GreaterThan: [1],
  GreaterThanEqual: [0, 1],
};

/** The texts of a filter are single words. */
export function matches(object, filter) {
  if (!filter) return true;
  const {operator, operands, path: [name] = [], value: {value} = {}} = filter;
  if (operator === 'And') return operands.every(operand => matches(object, operand));
  if (operator === 'Or') return operands.some(operand => matches(object, operand));
  if (operator === 'Not') return !matches(object, operands[0]);
  if (operator === 'IsNull') return (valuesOf(object, name).length === 0) === value;

  const terms = termsOf(object, name);
  const has = (wanted, signs = SIGNS.Equal) =>
    terms.some(term => signs.includes(order(term, comparable(name, wanted))));
  switch (operator) {
    case 'Like':
      return terms.some(term =>
        new RegExp(`^${value.replaceAll('*', '.*').replaceAll('?', '.')}$`).test(term),
      );
    case 'NotEqual':
      return !has(value);
    case 'ContainsAny':
      return value.some(one => has(one));
    case 'ContainsAll':
      return value.every(one => has(one));
    case 'ContainsNone':
      return !value.some(one => has(one));
    default:
      return has(value, SIGNS[operator]);
  }
}

/** A missing value is the least, and text ignores case. */
export function sorted(objects, keys) {
  const keyOf = (object, name) => valuesOf(object, name).map(value => value.toLowerCase?.() ?? value);
  return objects.toSorted((a, b) => {
    for (const {path, ascending} of keys) {
      const [x, y] = [keyOf(a, path[0]), keyOf(b, path[0])];
      const sign = x.length - y.length || order(x[0], y[0]);
      if (sign) return ascending ? sign : -sign;
    }
    return order(a.id, b.id);
  });
}

/** The scores by id of the objects of one shard that hold any of the words. */
export function bm25(objects, words, boosts) {
  const [k1, b] = [1.2, 0.75];
  const scores = new Map();
  for (const word of words) {
    const holders = Object.keys(boosts)
      .map(name => objects.filter(object => termsOf(object, name).includes(word)).length)
      .filter(Boolean);
    const holding = Math.floor(sum(holders) / holders.length);
    const idf = Math.log(1 + (objects.length - holding + 0.5) / (holding + 0.5));
    for (const [name, boost] of Object.entries(boosts)) {
      const lengths = objects.map(object => termsOf(object, name).length).filter(Boolean);
      for (const object of objects) {
        const terms = termsOf(object, name);
        const frequency = terms.filter(term => term === word).length;
        if (!frequency) continue;
        const norm = k1 * (1 - b + (b * terms.length * lengths.length) / sum(lengths));
        scores.set(object.id, (scores.get(object.id) ?? 0) + (idf * boost * frequency) / (frequency + norm));
      }
    }
  }
  return scores;
}
