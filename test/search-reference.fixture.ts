/** Filters, sorts, BM25 and aggregates the slow and obvious way, over plain objects of `id` and `properties`. */

const sum = numbers => numbers.reduce((a, b) => a + b, 0);
const order = (a, b) => Number(a > b) - Number(a < b);

/** Dates become milliseconds. */
const comparable = (name, value) => (name === 'built' ? Date.parse(value) : value);
export const valuesOf = ({properties}, name) =>
  [properties[name] ?? []].flat().map(value => comparable(name, value));

const tokenize = text => text.toLowerCase().match(/[a-z]+/g) ?? [];
const termsOf = (object, name) =>
  valuesOf(object, name).flatMap(value => (typeof value === 'string' ? tokenize(value) : value));

/** As the only term of `len(name)`. */
function lengthOf({properties}, path) {
  const name = /^len\((.*)\)$/.exec(path)?.[1];
  return name && [properties[name]?.length ?? 0];
}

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

  const terms = name === 'id' ? [object.id] : (lengthOf(object, name) ?? termsOf(object, name));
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

/** A missing value is the least, text ignores case, and lists go by their elements in turn. */
export function sorted(objects, keys) {
  const keyOf = (object, name) => valuesOf(object, name).map(value => value.toLowerCase?.() ?? value);
  return objects.toSorted((a, b) => {
    for (const {path, ascending} of keys) {
      const [x, y] = [keyOf(a, path[0]), keyOf(b, path[0])];
      const sign =
        x
          .slice(0, y.length)
          .map((value, at) => order(value, y[at]))
          .find(Boolean) ?? x.length - y.length;
      if (sign) return ascending ? sign : -sign;
    }
    return order(a.id, b.id);
  });
}

/** The scores by id of the objects that have a property with enough of the words. */
export function bm25(objects, words, boosts, minimumMatches = 1) {
  const [k1, b] = [1.2, 0.75];
  const names = Object.keys(boosts);
  const texts = Object.fromEntries(names.map(name => [name, objects.map(object => termsOf(object, name))]));
  const idfs = words.map(word => {
    const holders = names
      .map(name => texts[name].filter(terms => terms.includes(word)).length)
      .filter(Boolean);
    const holding = Math.floor(sum(holders) / holders.length);
    return Math.log(1 + (objects.length - holding + 0.5) / (holding + 0.5));
  });
  const scores = new Map();
  for (const name of names) {
    const lengths = texts[name].map(terms => terms.length).filter(Boolean);
    const meanLength = sum(lengths) / lengths.length;
    for (const [at, terms] of texts[name].entries()) {
      const norm = k1 * (1 - b + (b * terms.length) / meanLength);
      const shares = words.flatMap((word, w) => {
        const frequency = terms.filter(term => term === word).length;
        return frequency ? (idfs[w] * boosts[name] * frequency) / (frequency + norm) : [];
      });
      if (shares.length < (minimumMatches === 'all' ? words.length : minimumMatches)) continue;
      const {id} = objects[at];
      scores.set(id, (scores.get(id) ?? 0) + sum(shares));
    }
  }
  return scores;
}

/** Pairs of a key and its items, the commonest first and then the least. */
const commonest = (items, keyOf) =>
  [...Map.groupBy(items, keyOf)].sort(([a, these], [b, those]) => those.length - these.length || order(a, b));

/** Dates are in milliseconds. The numbers must add up without rounding. */
export function statistics(objects, name, kind, topOccurrences) {
  const values = objects.flatMap(object => valuesOf(object, name)).sort(order);
  const count = values.length;
  const occurrences = commonest(values, value => value).map(([value, all]) => ({value, occurs: all.length}));
  if (kind === 'text') return {kind, count, topOccurrences: occurrences.slice(0, topOccurrences)};
  if (kind === 'boolean') {
    const [totalTrue, totalFalse] = [true, false].map(
      wanted => values.filter(value => value === wanted).length,
    );
    const shares = count && {percentageTrue: totalTrue / count, percentageFalse: totalFalse / count};
    return {kind, count, totalTrue, totalFalse, ...shares};
  }
  if (!count) return {kind, count};
  const median = Number(values[Math.floor((count - 1) / 2)] + values[Math.floor(count / 2)]) / 2;
  const places = {
    kind,
    count,
    minimum: values[0],
    maximum: values.at(-1),
    mode: occurrences[0].value,
    median,
  };
  if (kind === 'date') return places;
  const total = values.reduce((a, b) => a + b);
  return {...places, sum: total, mean: Number(total) / count};
}

/** Pairs of a value and the objects that have it. */
export function groups(objects, name) {
  const members = objects.flatMap(object =>
    [...new Set([object.properties[name] ?? []].flat())].map(value => ({value, object})),
  );
  return commonest(members, ({value}) => value).map(([value, all]) => [value, all.map(({object}) => object)]);
}
