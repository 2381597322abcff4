// A contextionary server with a tiny vocabulary, in which each axis is a topic.
import {promisify} from 'node:util';
import {Server, ServerCredentials, status} from '@grpc/grpc-js';
import {cosineDistance, meanOf} from '../arithmetic.ts';
import {fromWire, SERVICE, toWire} from './protocol.ts';

const STOPWORDS = new Set(['a', 'and', 'the', 'with']);
const VOCABULARY = {
  animal: [1, 0, 0, 0],
  cat: [0.9, 0.1, 0, 0],
  horse: [0.7, 0.6, 0, 0],
  cart: [0.4, 0.9, 0, 0],
  car: [0, 1, 0, 0.1],
  vehicle: [0, 1, 0, 0],
  food: [0, 0, 1, 0],
  soup: [0, 0.1, 0.9, 0],
  note: [0, 0, 0, 1],
  topic: [0, 0, 0, 1],
  $marker: [1, 0.01, 0, 0],
};

/** Gives `address`, `close`, and `readings`: each request for the vector of some texts. */
export async function startContextionary() {
  const words = new Map(
    Object.entries(VOCABULARY).map(([word, vector]) => [word, Float32Array.from(vector)]),
  );
  const readings = [];

  function read(texts) {
    const known = texts
      .join(' ')
      .split(/\W+/)
      .filter(word => words.has(word));
    if (!known.length) throw {code: status.INVALID_ARGUMENT, details: 'no known word'};
    const sources = known.map(concept => ({concept, weight: 0.1, occurrence: 7}));
    return {...toWire(meanOf(known.map(word => words.get(word)))), sources};
  }

  function nearest({vector, count}) {
    const found = Array.from(words, ([word, other]) => ({
      word,
      other,
      distance: cosineDistance(fromWire(vector), other),
    }))
      .sort((a, b) => a.distance - b.distance)
      .slice(0, count);
    return {
      words: found.map(({word}) => word),
      distances: found.map(({distance}) => distance),
      vectors: {vectors: found.map(({other}) => toWire(other))},
    };
  }

  const methods = {
    Meta: () => ({version: 'tiny-v1.2.0', wordCount: words.size}),
    IsWordPresent: ({word}) => ({yes: words.has(word)}),
    IsWordStopword: ({word}) => ({yes: STOPWORDS.has(word)}),
    VectorForCorpi: request => (readings.push(request), read(request.texts)),
    MultiVectorForWord: request => ({vectors: request.words.map(({word}) => toWire(words.get(word) ?? []))}),
    MultiNearestWordsByVector: ({probes}) => ({neighbourhoods: probes.map(nearest)}),
    AddExtension: ({concept, definition}) => (words.set(concept, fromWire(read([definition]))), {}),
  };
  const handler = method => (call, done) => {
    try {
      done(null, method(call.request));
    } catch (error) {
      done(error);
    }
  };
  const server = new Server();
  server.addService(
    SERVICE,
    Object.fromEntries(Object.entries(methods).map(([name, one]) => [name, handler(one)])),
  );
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    ServerCredentials.createInsecure(),
  );
  return {address: `127.0.0.1:${port}`, readings, close: () => server.forceShutdown()};
}
